// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/kernels.h"

#include <algorithm>
#include <vector>

namespace gr::icm
{

/// One antenna's recent input, by position in the stream. Before and after it lie zeros, and so do
/// they in place of values that are not finite.
class sample_history
{
public:
    void append(const sample* samples, size_t count);
    void forget_before(int64_t position) { d_keep_from = std::max(d_keep_from, position); }

    /// Turns all that has come into zeros. Positions go on.
    void reset();

    /// A copy of the part of a stretch that is held, for another thread to read.
    sample_history excerpt(int64_t first, int64_t last) const;

    int64_t end() const { return d_first + int64_t(d_size); }
    const level_sums& levels() const { return d_levels; }

    /// The first and the end of the part of a stretch that is held.
    std::pair<int64_t, int64_t> held(int64_t first, int64_t last) const
    {
        return {std::max(first, d_first), std::min(last, end())};
    }

    /// `position` is held.
    const sample* at(int64_t position) const { return d_samples.data() + (position - d_first); }

private:
    const signal_kernels& d_kernels = current_signal_kernels();
    std::vector<sample> d_samples;
    size_t d_size = 0;
    int64_t d_first = 0;
    int64_t d_keep_from = 0;
    level_sums d_levels;
};

} // namespace gr::icm
