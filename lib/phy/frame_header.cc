// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_header.h"

#include "codebook/bits.h"
#include "codebook/require.h"
#include "phy/whitening.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>

namespace gr::icm
{
namespace
{

uint64_t check_of(uint64_t word)
{
    std::array<uint8_t, 6> bytes{};
    for (size_t i = 0; i < bytes.size(); ++i)
        bytes[i] = uint8_t(word >> (56 - 8 * i));
    return crc32_z(0, bytes.data(), bytes.size()) & 0xFFFF;
}

constexpr size_t header_whitening_start = 8192;

} // namespace

uint64_t frame_header::pack() const
{
    const uint64_t word = uint64_t{version} << 62 | uint64_t{coding} << 60 |
                          uint64_t{length} << 48 | uint64_t{sequence} << 32 |
                          uint64_t{scheme_id} << 16;
    return word | check_of(word);
}

std::optional<frame_header> frame_header::unpack(uint64_t word)
{
    const auto field = [word](int shift, int width) {
        return unsigned(word >> shift) & ((1U << width) - 1);
    };
    const frame_header header{field(62, 2), field(60, 2), field(48, 12), field(32, 16),
                              field(16, 16)};
    if (field(0, 16) != check_of(word) || header.length == 0)
        return std::nullopt;
    return header;
}

header_codec::header_codec(const carrier_map& map) : d_map(map), d_signs(size_t{4} * map.used)
{
    require(d_signs.size() >= coded_bits,
            "the header needs at least 35 carriers, data and pilots together, not " +
                std::to_string(map.used));
    for (size_t i = 0; i < d_signs.size(); ++i)
        d_signs[i] = float(whitening_bit(header_whitening_start + i) ? -M_SQRT1_2 : M_SQRT1_2);
}

void header_codec::encode(const frame_header& header, sample* rows)
{
    std::array<uint8_t, frame_header::bits> bits{};
    const uint64_t word = header.pack();
    for (size_t bit = 0; bit < bits.size(); bit += 8)
        unpack_byte(uint8_t(word >> (56 - bit)), &bits[bit]);
    std::array<uint8_t, coded_bits> coded{};
    d_code.encode(bits.data(), bits.size(), coded.data());

    const auto value = [&](size_t slot) {
        return d_signs[slot] * float(2 * coded[slot % coded_bits] - 1);
    };
    for (size_t slot = 0; slot < d_signs.size(); rows += d_map.row_len)
        for (int i = 0; i < d_map.used; ++i, slot += 2)
            rows[i] = {value(slot), value(slot + 1)};
}

std::optional<frame_header> header_codec::decode(const sample* rows, const sample* channel,
                                                 float noise)
{
    // No one carrier may outvote the rest: it could be under a tone.
    const auto vote = [&, scale = 4 / noise](size_t slot, float value) {
        return std::clamp(scale * d_signs[slot] * value, -8.F, 8.F);
    };
    std::array<float, coded_bits> llrs{};
    for (size_t slot = 0; slot < d_signs.size(); rows += d_map.row_len)
        for (int i = 0; i < d_map.used; ++i, slot += 2) {
            const sample matched = rows[i] * std::conj(channel[i]);
            llrs[slot % coded_bits] += vote(slot, matched.real());
            llrs[slot % coded_bits + 1] += vote(slot + 1, matched.imag());
        }
    std::array<uint8_t, frame_header::bits + read_slack> bits{};
    d_code.decode(llrs.data(), frame_header::bits, bits.data());
    return frame_header::unpack(read_field(bits.data(), frame_header::bits));
}

} // namespace gr::icm
