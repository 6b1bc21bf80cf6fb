// SPDX-License-Identifier: GPL-3.0-or-later
// One antenna's signal and noise powers over a frame, for its report.
//
// A wrong decision lies nearer than what was sent, and a channel that is fitted to such decisions
// follows the noise. So the noise is measured on cells whose x is certain: the training, and the
// payload or else its pilots. The signal is the power received less that noise, and at low SNR also
// the power of the training's h.
//
// Most frames need only sums that decoding has made. The others go through residual_fit.h.
#pragma once

#include "estimation/residual_fit.h"

namespace gr::icm
{

/// Mean powers on a used carrier, on the scale of the rows.
struct carrier_powers {
    double signal;
    double noise;
};

class snr_meter
{
public:
    snr_meter(const carrier_map& map, const sent_frame& sent);

    /// `decision_error` is the noise as the whole frame's decisions show it, right or wrong.
    carrier_powers measure(antenna_reading& antenna, double decision_error);

private:
    bool shows_spur(antenna_reading& antenna, double frequency, double decision_error);
    bool shows_spurs(antenna_reading& antenna, double decision_error);
    std::optional<double> noise_with_burst(const channel_estimator& channel) const;
    residual_powers measure_noise(antenna_reading& antenna, double decision_error);
    double measure_signal(const antenna_reading& antenna, const residual_powers& found,
                          double decision_error) const;

    const carrier_map& d_map;
    const sent_frame& d_sent;
    const signal_kernels& d_kernels = current_signal_kernels();
    residual_fit d_fit{d_map, d_sent};
    aligned_vector<sample> d_row;
    double d_clock_leakage; ///< of the signal, over the drift's slope per symbol squared
    double d_pilot_excess;  ///< what pilots of other than unit power add to a symbol's
};

} // namespace gr::icm
