// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loop of the Monte Carlo simulator.
#pragma once

#include <gnuradio/icm/mode.h>

#include <array>

namespace gr::icm
{

/// Gains have unit mean power. Without taps, each subcarrier fades on its own.
struct trial_settings {
    std::string detector = "ml";
    float steady_share = 0;              ///< of the power: 0 is Rayleigh fading, 1 is none
    std::vector<float> tap_powers;       ///< Rayleigh taps a sample apart, under 48 of 64 carriers
    float gain_error_var = 0;            ///< added to the gains that the detector is told
    size_t message_bits = 0;             ///< of a coded frame; 0 for no coding
    std::string code = "cc";             ///< of such a frame
    int iterations = default_iterations; ///< the most passes it gets; they stop once it is right
};

/// A trial shares nothing with any other: it is one block, one coded frame, or with taps and no
/// coding, one period of the interleaver.
struct trial_counts {
    uint64_t bit_errors = 0;
    uint64_t failed_trials = 0;
    uint64_t squared_errors = 0; ///< the sum over trials of their bit errors, squared
    uint64_t fallbacks = 0;
    uint64_t passes = 0; ///< through the demapper, of all coded frames
};

using random_seed = std::array<uint32_t, 64>;

/// The information bits and the subcarriers of one trial.
ICM_API std::pair<size_t, size_t> trial_size(const scheme& scheme, const trial_settings& settings);

ICM_API trial_counts run_trials(const scheme::sptr& scheme, const trial_settings& settings,
                                float noise_var, const random_seed& seed, size_t trials);

} // namespace gr::icm
