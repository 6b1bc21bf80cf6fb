// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/packet_codec.h"

#include "codebook/bits.h"
#include "phy/whitening.h"

#include <zlib.h>

namespace gr::icm
{

void packet_codec::encode(const frame_header& header, const uint8_t* packet,
                          std::vector<uint8_t>& bits)
{
    d_bytes.assign(packet, packet + header.length);
    const auto crc = uint32_t(crc32_z(0, packet, header.length));
    for (size_t i = 0; i < crc_bytes; ++i)
        d_bytes.push_back(uint8_t(crc >> 8 * i));
    whiten(d_bytes.data(), d_bytes.size(), header.sequence);

    const bool coded = header.coding == frame_header::convolutional;
    size_t count = 8 * d_bytes.size();
    d_message.resize(count);
    uint8_t* message = coded ? d_message.data() : bits.data();
    for (const uint8_t byte : d_bytes) {
        unpack_byte(byte, message);
        message += 8;
    }
    if (coded) {
        d_code.encode(d_message.data(), count, bits.data());
        count = convolutional_code::coded_bits(count);
    }
    for (size_t i = count; i < bits.size(); ++i)
        bits[i] = uint8_t(whitening_bit(i));
}

bool packet_codec::decode(const frame_header& header, const uint8_t* bits,
                          std::vector<uint8_t>& packet)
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

bool packet_codec::decode(const frame_header& header, const float* llrs,
                          std::vector<uint8_t>& packet)
{
    d_message.resize(8 * (header.length + crc_bytes));
    d_code.decode(llrs, d_message.size(), d_message.data());
    return decode(header, d_message.data(), packet);
}

} // namespace gr::icm
