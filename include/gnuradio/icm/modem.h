// SPDX-License-Identifier: GPL-3.0-or-later
// The limits, settings and counters of ofdm_tx and ofdm_rx.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::icm
{

constexpr size_t max_packet_bytes = 4095;

struct transmitter_settings {
    bool coded = false;      ///< with convolutional_code
    float amplitude = 0.25F; ///< RMS of a payload; I and Q are clipped at 1
    int rolloff = 0;         ///< samples over which one symbol fades into the next
    int pad_before = 0;      ///< zeros, inside the burst's length tag
    int pad_after = 0;
};

struct transmitter_counts {
    uint64_t packets = 0;
    uint64_t refused = 0;
    uint64_t samples = 0;
    uint64_t clipped = 0; ///< I or Q values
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
};

} // namespace gr::icm
