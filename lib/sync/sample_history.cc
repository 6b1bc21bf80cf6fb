// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_history.h"

namespace gr::icm
{

void sample_history::append(const sample* samples, size_t count)
{
    if (d_size + count > d_samples.size()) {
        const int64_t stale = std::clamp<int64_t>(d_keep_from - d_first, 0, int64_t(d_size));
        d_size -= stale;
        d_first += stale;
        std::copy_n(d_samples.begin() + stale, stale > 0 ? d_size : 0, d_samples.begin());
        // Room to spare, so that these moves are rare.
        d_samples.resize(std::max(d_samples.size(), 2 * (d_size + count)));
    }
    d_kernels.admit(samples, count, d_samples.data() + d_size, d_levels);
    d_size += count;
}

sample_history sample_history::excerpt(int64_t first, int64_t last) const
{
    const auto [held_first, held_last] = held(first, last);
    sample_history part;
    part.d_samples.assign(at(held_first), at(held_last));
    part.d_size = part.d_samples.size();
    part.d_first = held_first;
    return part;
}

void sample_history::reset()
{
    d_first = end();
    d_size = 0;
}

} // namespace gr::icm
