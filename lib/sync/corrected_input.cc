// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/corrected_input.h"

#include "support/kernels.h"

namespace gr::icm
{

void corrected_input::open(const sample_history& history)
{
    d_history = &history;
    corrections = {};
    d_reach = 0;
}

void corrected_input::copy_with_spurs(int64_t position, size_t count, sample* out)
{
    reach_to(position + int64_t(count));
    const auto [first, last] = d_history->held(position, position + int64_t(count));
    if (last - first != int64_t(count))
        std::fill_n(out, count, 0);
    if (first < last)
        std::transform(
            d_history->at(first), d_history->at(last), out + (first - position),
            [image = corrections.image](sample value) { return value - image * std::conj(value); });
}

const sample* corrected_input::read(int64_t position, size_t count)
{
    const auto [first, last] = d_history->held(position, position + int64_t(count));
    if (corrections.is_empty() && last - first == int64_t(count)) {
        reach_to(last);
        return d_history->at(first);
    }
    d_corrected.resize(std::max(d_corrected.size(), count));
    copy_with_spurs(position, count, d_corrected.data());
    if (first < last)
        for (const spur& tone : corrections.spurs)
            tone.add(-1, first, last - first, &d_corrected[first - position]);
    return d_corrected.data();
}

float corrected_input::energy(const input_corrections& tried, int64_t position, size_t count)
{
    corrections = tried;
    return current_signal_kernels().energy(read(position, count), count);
}

} // namespace gr::icm
