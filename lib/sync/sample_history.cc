// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_history.h"

#include <algorithm>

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
    d_finished = false;
}

void sample_history::reset()
{
    d_first = d_needed = end();
    d_size = 0;
    spurs.clear();
}

void sample_history::copy_with_spurs(int64_t position, size_t count, sample* out)
{
    need(position + int64_t(count));
    std::fill_n(out, count, 0);
    const int64_t first = std::max(position, d_first);
    const int64_t last = std::min(position + int64_t(count), end());
    if (first < last)
        std::copy_n(&d_samples[first - d_first], last - first, out + (first - position));
}

const sample* sample_history::read(int64_t position, size_t count)
{
    if (spurs.empty() && position >= d_first && position + int64_t(count) <= end())
        return &d_samples[position - d_first];
    d_cleaned.resize(count);
    copy_with_spurs(position, count, d_cleaned.data());
    const int64_t first = std::max(position, d_first);
    const int64_t last = std::min(position + int64_t(count), end());
    if (first < last)
        for (const spur& tone : spurs)
            tone.add(-1, first, last - first, &d_cleaned[first - position]);
    return d_cleaned.data();
}

} // namespace gr::icm
