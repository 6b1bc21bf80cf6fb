// SPDX-License-Identifier: GPL-3.0-or-later
// Gives y and h for the payload of a frame that GNU Radio's own OFDM receiver has synchronised.
//
// The stock estimate of the channel is as noisy as the data, so it is centred in delay and smoothed
// (channel_smoother.h). The common phase, arg sum y conj(h x) over a symbol's pilots, has the
// variance N0 / (2 sum |h x|^2), and a Kalman filter follows it (drift_filter.h).
#pragma once

#include "estimation/channel_smoother.h"
#include "estimation/drift_filter.h"
#include "sync/delay_profile.h"

namespace gr::icm
{

/// Spectra are whole, with the centre carrier in the middle.
class pilot_equalizer
{
public:
    pilot_equalizer(const ofdm_layout& layout, int symbols_skipped);

    const carrier_map& map() const { return d_map; }

    /// `taps` is the stock channel estimate, and `carrier_offset` the whole carriers left over.
    void start_frame(const sample* taps, int carrier_offset);

    /// Gives the first `count` data carriers of the frame's next symbol.
    void equalize(const sample* spectrum, size_t count, sample* y, sample* h);

private:
    void take_row(const sample* spectrum, int shift);

    carrier_map d_map;
    const signal_kernels& d_kernels = current_signal_kernels();
    const estimation_kernels& d_row_kernels = current_estimation_kernels();
    delay_profile d_profile{d_map};
    channel_smoother d_smoother{d_map};
    drift_filter d_phase;
    int d_symbols_skipped;
    int d_carrier_offset = 0;
    int d_symbol = 0;
    float d_noise = 0;
    std::vector<sample> d_row;
    std::vector<sample> d_channel;
    std::vector<sample> d_pilots;
    std::vector<float> d_weights;
};

} // namespace gr::icm
