// SPDX-License-Identifier: GPL-3.0-or-later
// Between a packet and the payload's bits: CRC, whitening, coding and padding.
#pragma once

#include "frame/frame_shape.h"

namespace gr::icm
{

class packet_encoder
{
public:
    /// Fills `bits`, which is as long as the payload's blocks need. `code` may be null.
    void encode(const frame_header& header, const uint8_t* packet, channel_code* code,
                std::vector<uint8_t>& bits);

private:
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_message;
};

/// Gives the packet in a message's bits, right or wrong, and returns whether its CRC holds.
bool unpack_message(const frame_header& header, const uint8_t* bits, std::vector<uint8_t>& packet);

} // namespace gr::icm
