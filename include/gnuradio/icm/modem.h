// SPDX-License-Identifier: GPL-3.0-or-later
// The limits, settings and counters of ofdm_tx and ofdm_rx.
#pragma once

#include <gnuradio/icm/frame_format.h>

#include <optional>

namespace gr::icm
{

constexpr size_t max_packet_bytes = (1 << frame_format::length_bits) - 1;

struct transmitter_settings {
    bool coded = false;      ///< gives the code "cc" to the schemes of ofdm_tx::make
    float amplitude = 0.25F; ///< RMS of a payload; I and Q are clipped at 1
    int rolloff = 0;         ///< samples over which one symbol fades into the next
    int pad_before = 0;      ///< zeros, inside the burst's length tag
    int pad_after = 0;
    int antennas = 1;                   ///< 1 or 2; they share the power
    std::string diversity = "alamouti"; ///< or "cdd", with two antennas
};

struct receiver_settings {
    std::string detector = "ml";         ///< of frames without a code
    int iterations = default_iterations; ///< the most passes that a coded frame gets
    int antennas = 1;                    ///< 1 or 2
    int threads = 0;                     ///< for coded frames; 0 is one for each core, up to four
    bool realtime = true; ///< bounds the work on frames that fail, so that a radio cannot overflow
    std::vector<std::string> skip_remedies{}; ///< by name, to measure what they buy
};

struct transmitter_counts {
    uint64_t packets = 0;
    uint64_t refused = 0;
    uint64_t samples = 0;
    uint64_t clipped = 0; ///< I or Q values
};

struct remedy_counts {
    const char* name = "";
    uint64_t tries = 0;
    uint64_t wins = 0; ///< frames whose report names it
};

struct receiver_counts {
    uint64_t packets = 0;
    uint64_t crc_failures = 0;
    uint64_t unknown_scheme = 0;
    uint64_t unknown_version = 0;
    uint64_t header_failures = 0; ///< clear preambles with no readable header
    uint64_t samples = 0;
    uint64_t clipped = 0; ///< I or Q values at or past 1
    double energy = 0;
    uint64_t effort_limited = 0; ///< frames that failed with remedies left untried
    std::vector<remedy_counts> remedies{};
    /// The second antenna against the first, in samples later and in subcarriers higher. Nothing,
    /// unless they are seen to be out of step, or on different oscillators.
    std::optional<int64_t> antenna_delay{};
    std::optional<double> antenna_offset{};
};

} // namespace gr::icm
