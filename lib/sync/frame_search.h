// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/carrier_map.h"
#include "sync/sample_history.h"

namespace gr::icm
{

/// Looks for stretches that repeat after one FFT length, as the preamble does. It goes by the
/// share of the energy that repeats, so the level does not matter.
class frame_search
{
public:
    frame_search(const carrier_map& map, sample_history& history);

    /// The next peak from position() on, within an eighth of an FFT or so of a frame's start.
    /// Nothing, if the input runs out first.
    std::optional<int64_t> next();

    int64_t position() const { return d_position; }
    void move_to(int64_t position) { d_position = position; }

    /// Before `position` lies a frame that was received, whose prefixes repeat too: ask for more.
    void distrust_before(int64_t position) { d_distrusted_until = position; }

private:
    void measure(size_t count);

    const signal_kernels& d_kernels = current_signal_kernels();
    sample_history& d_history;
    int64_t d_lag;
    int64_t d_hop;
    size_t d_window_hops;
    int64_t d_position = 0;
    int64_t d_distrusted_until = 0;
    std::vector<hop_sums> d_sums;
    std::vector<float> d_shares; ///< squared
};

} // namespace gr::icm
