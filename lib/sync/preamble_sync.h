// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/delay_profile.h"
#include "sync/symbol_reader.h"

namespace gr::icm
{

struct preamble_verdict {
    std::optional<frame_sync> sync;
    float likeness = 0; ///< to the preamble, from 0 to 1
    bool tonal = false; ///< one frequency stands out, so a spur may be in the way
};

/// Checks a peak of the search against the preamble, and finds its carrier offset and timing.
class preamble_sync
{
public:
    preamble_sync(const carrier_map& map, sample_history& history, symbol_reader& reader);

    preamble_verdict examine(int64_t position);

private:
    /// The correlation at a lag of one FFT, over the part that repeats whatever the echoes.
    hop_sums repetition(int64_t start);
    void read_mean_spectrum();
    std::pair<int, float> best_whole_offset();

    const carrier_map& d_map;
    sample_history& d_history;
    symbol_reader& d_reader;
    const signal_kernels& d_kernels = current_signal_kernels();
    delay_profile d_profile;
    int d_max_offset;
    std::vector<sample> d_turns;
    std::vector<sample> d_known_steps; ///< of phase, from each bin to the next
    std::vector<sample> d_steps;
    std::vector<sample> d_spectrum;
    std::vector<sample> d_row;
};

} // namespace gr::icm
