// SPDX-License-Identifier: GPL-3.0-or-later
// The gains from one antenna to another, at unit mean power. They come in three kinds:
//
//   independent  h = sqrt(s) + sqrt(1 - s) g on each subcarrier, for a steady share s
//   tapped       h(k) = d + sum over taps of sqrt(p) g exp(-j 2 pi k delay / 64), on carrier k
//   measured     one of the given responses, picked at random
//
// Each g is complex Gaussian of unit power. The last two kinds hold still for a trial, whose
// subcarriers meet the carriers in the order of the modem's interleaver.
#pragma once

#include "simulation/kernels.h"

#include <gnuradio/icm/trials.h>

#include <random>

namespace gr::icm
{

/// The carriers that a trial's subcarriers are spread over; 0 if their places do not matter.
size_t spread_carriers(const trial_settings& settings);

class fading
{
public:
    /// Keeps `settings` and draws on `state`, which must both outlive it.
    fading(const trial_settings& settings, int block_size, size_t trial_subcarriers,
           random_seed& state);

    /// `gains` is whole vectors, and has room for the trials.
    void draw(size_t trials, std::vector<sample>& gains);

    /// Turns the gains of an antenna that sends with the cyclic delay. Each trial gets a phase
    /// of its own too, so that steady paths do not always cancel on the same carriers.
    void delay_cyclically(size_t trials, std::vector<sample>& gains);

private:
    void draw_independent(std::vector<sample>& gains);
    const sample* draw_response();

    const trial_settings& d_settings;
    const random_kernels& d_kernels = current_random_kernels();
    random_seed& d_state;
    std::mt19937_64 d_choices;
    size_t d_trial_subcarriers;
    std::vector<int32_t> d_carrier_of; ///< each subcarrier of a trial
    sample d_direct_gain;
    std::vector<sample> d_tap_gains;
    std::vector<sample> d_tap_responses; ///< a row of carriers for each tap
    std::vector<sample> d_delay_response;
    std::vector<sample> d_response;
};

} // namespace gr::icm
