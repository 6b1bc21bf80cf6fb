// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_shape.h"

#include <gnuradio/icm/modem.h>

namespace gr::icm
{

/// Between a packet and the payload's bits: CRC, whitening, coding and padding.
class packet_codec
{
public:
    /// Fills `bits`, which is as long as the payload's blocks need.
    void encode(const frame_header& header, const uint8_t* packet, std::vector<uint8_t>& bits);

    /// Gives the packet, right or wrong, and returns whether its CRC holds.
    bool decode(const frame_header& header, const uint8_t* bits, std::vector<uint8_t>& packet);
    bool decode(const frame_header& header, const float* llrs, std::vector<uint8_t>& packet);

private:
    static constexpr size_t crc_bytes = 4;

    convolutional_code d_code{8 * (max_packet_bytes + crc_bytes)};
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_message;
};

} // namespace gr::icm
