// SPDX-License-Identifier: GPL-3.0-or-later
// The noise of a frame whose errors y - h x hold more than noise.
//
// Over symbols whose x is certain, least squares takes out of the errors:
//
//   - a gain for each carrier, and a gain and a slope for each symbol: the errors of h;
//   - DC, and what is left of the tones that the receiver knows;
//   - the leakage between carriers from carrier and clock offsets.
//
// The noise is the energy left over the degrees of freedom left, which has no bias.
#pragma once

#include "estimation/antenna_reading.h"

namespace gr::icm
{

/// Mean powers on a used carrier, on the scale of the rows.
struct residual_powers {
    noise_estimate noise;
    double spurs = 0;
    double leakage = 0;
};

class residual_fit
{
public:
    residual_fit(const carrier_map& map, const sent_frame& sent);

    /// Over the symbols before `end`, or enough of them.
    residual_powers fit(antenna_reading& antenna, size_t end, bool has_spurs,
                        bool has_clock_leakage);

private:
    /// What a fit has left of some rows.
    struct remainder {
        double energy;
        double freedom; ///< in complex values
    };

    void choose_symbols(const noise_map& noise, size_t end, size_t cells);
    expected_row expected(size_t row) const;
    void find_errors(const channel_estimator& channel);
    size_t fit_carriers(grid<sample>& rows, bool updates_gains);
    remainder fit_gains(grid<sample>& rows, bool updates_gains);
    remainder settle_gains();
    double energy(const grid<sample>& rows) const;
    sample take_out(grid<sample>& rows, const grid<sample>& pattern);
    grid<sample>& next_pattern();
    double fit_pattern();
    void lay_tone(antenna_reading& antenna, double frequency, bool is_ramp);
    double fit_tone(antenna_reading& antenna, double frequency, bool is_ramp);
    double take_out_tones(antenna_reading& antenna);
    double fit_leakage(antenna_reading& antenna, size_t first, size_t end, bool is_of_clock);

    const carrier_map& d_map;
    const sent_frame& d_sent;
    const signal_kernels& d_signal_kernels = current_signal_kernels();
    const estimation_kernels& d_kernels = current_estimation_kernels();
    aligned_vector<float> d_weights; ///< all 1, as is the next
    aligned_vector<sample> d_ones;
    aligned_vector<sample> d_row;
    aligned_vector<float> d_energies;

    std::vector<size_t> d_symbols; ///< those fitted; the grids below have a row for each
    size_t d_training_rows = 0;
    grid<sample> d_errors;
    std::array<grid<sample>, 2> d_expected; ///< h x, by port
    std::vector<grid<sample>> d_patterns;   ///< of spurs and leakage, made orthogonal
    size_t d_fitted_patterns = 0;
    grid<sample> d_corrections; ///< factors for each carrier's h, by port
};

} // namespace gr::icm
