// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loop of the Monte Carlo simulator.
#pragma once

#include <gnuradio/icm/mode.h>

#include <array>
#include <functional>

namespace gr::icm
{

/// Rows of gains by carrier, at unit mean power over all. Their owner keeps them during a run.
struct measured_responses {
    const sample* gains = nullptr;
    size_t count = 0;
    size_t carriers = 0;
};

/// Gains have unit mean power. Without taps, each subcarrier fades on its own.
struct trial_settings {
    std::string detector = "ml";
    float steady_share = 0;              ///< of the power: 0 is Rayleigh fading, 1 is none
    std::vector<float> tap_powers;       ///< Rayleigh taps a sample apart, under 48 of 64 carriers
    float gain_error_var = 0;            ///< added to the gains that the detector is told
    size_t message_bits = 0;             ///< of a frame; 0 for no frames and no coding
    std::string code = "cc";             ///< of such a frame, which may be "none"
    int iterations = default_iterations; ///< the most passes it gets; they stop once it is right

    std::vector<float> tap_delays{}; ///< in samples, for taps that are not a sample apart
    float direct_power = 0;          ///< of a ray beside the taps that does not fade
    measured_responses responses{};  ///< in place of the taps: each trial meets one of them

    int transmit_antennas = 1; ///< 1, or 2 that share the power
    int receive_antennas = 1;  ///< combined by maximal ratio
    bool cyclic_delay = false; ///< on the second transmit antenna, in place of Alamouti's code

    /// In place of fading and noise. `y` holds x at first, a row of subcarriers for each trial.
    std::function<void(size_t trials, size_t subcarriers, sample* y, sample* h)> own_channel{};

    /// In place of `detector`. It gives finite LLRs, on which a code gets one pass.
    std::function<void(const scheme&, const sample* y, const sample* h, size_t blocks, float* llrs)>
        own_detector{};

    /// A frame fills whole OFDM symbols of so many carriers, as the modem's do. 0 for no filling.
    size_t symbol_carriers = 0;
};

/// A trial shares nothing with any other: it is one frame, or else one block, or where the
/// places of carriers matter, one period of the interleaver.
struct trial_counts {
    uint64_t bit_errors = 0;
    uint64_t failed_trials = 0;
    uint64_t squared_errors = 0; ///< the sum over trials of their bit errors, squared
    uint64_t fallbacks = 0;
    uint64_t passes = 0; ///< through the demapper, of all coded frames
    /// By a bit's place in the scheme's codeword. Empty with a code.
    std::vector<uint64_t> errors_by_place;
};

using random_seed = std::array<uint32_t, 64>;

/// The information bits and the subcarriers of one trial.
ICM_API std::pair<size_t, size_t> trial_size(const scheme& scheme, const trial_settings& settings);

ICM_API trial_counts run_trials(const scheme::sptr& scheme, const trial_settings& settings,
                                float noise_var, const random_seed& seed, size_t trials);

} // namespace gr::icm
