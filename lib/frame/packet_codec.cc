// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/packet_codec.h"

#include "frame/whitening.h"
#include "support/bits.h"

#include <zlib.h>

namespace gr::icm
{

using frame_format::crc_bytes;

void packet_encoder::encode(const frame_header& header, const uint8_t* packet, channel_code* code,
                            std::vector<uint8_t>& bits)
{
    d_bytes.assign(packet, packet + header.length);
    const auto crc = uint32_t(crc32_z(0, packet, header.length));
    for (size_t i = 0; i < crc_bytes; ++i)
        d_bytes.push_back(uint8_t(crc >> 8 * i));
    whiten(d_bytes.data(), d_bytes.size(), header.sequence);

    size_t count = 8 * d_bytes.size();
    d_message.resize(count);
    uint8_t* message = code ? d_message.data() : bits.data();
    for (const uint8_t byte : d_bytes) {
        unpack_byte(byte, message);
        message += 8;
    }
    if (code) {
        count = code->prepare(count, bits.size());
        code->encode(d_message.data(), bits.data());
    }
    for (size_t i = count; i < bits.size(); ++i)
        bits[i] = uint8_t(whitening_bit(i));
}

bool unpack_message(const frame_header& header, const uint8_t* bits, std::vector<uint8_t>& packet)
{
    packet.resize(header.length + crc_bytes);
    for (uint8_t& byte : packet) {
        byte = pack_byte(bits);
        bits += 8;
    }
    whiten(packet.data(), packet.size(), header.sequence);
    uint32_t crc = 0;
    std::memcpy(&crc, &packet[header.length], crc_bytes);
    packet.resize(header.length);
    return crc == crc32_z(0, packet.data(), packet.size());
}

} // namespace gr::icm
