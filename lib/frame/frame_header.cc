// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_header.h"

#include "frame/whitening.h"
#include "support/bits.h"
#include "support/require.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>

namespace gr::icm
{
namespace
{

struct header_field {
    unsigned frame_header::*value;
    int bits;
};

constexpr std::array<header_field, 5> header_fields{{
    {&frame_header::version, frame_format::version_bits},
    {&frame_header::variant, frame_format::variant_bits},
    {&frame_header::length, frame_format::length_bits},
    {&frame_header::sequence, frame_format::sequence_bits},
    {&frame_header::id, frame_format::id_bits},
}};

uint64_t check_of(uint64_t fields)
{
    std::array<uint8_t, (frame_format::header_bits - frame_format::check_bits) / 8> bytes{};
    for (auto byte = bytes.rbegin(); byte < bytes.rend(); ++byte, fields >>= 8)
        *byte = uint8_t(fields);
    return low_bits(crc32_z(0, bytes.data(), bytes.size()), frame_format::check_bits);
}

constexpr size_t header_whitening_start = 8192;

} // namespace

uint64_t frame_header::pack() const
{
    uint64_t fields = 0;
    for (const header_field& field : header_fields)
        fields = fields << field.bits | low_bits(this->*field.value, field.bits);
    return fields << frame_format::check_bits | check_of(fields);
}

std::optional<frame_header> frame_header::unpack(uint64_t word)
{
    uint64_t fields = word >> frame_format::check_bits;
    if (low_bits(word, frame_format::check_bits) != check_of(fields))
        return std::nullopt;
    frame_header header;
    for (auto field = header_fields.rbegin(); field < header_fields.rend(); ++field) {
        header.*field->value = low_bits(fields, field->bits);
        fields >>= field->bits;
    }
    return header.length > 0 ? std::optional(header) : std::nullopt;
}

header_codec::header_codec(const carrier_map& map)
    : d_map(map), d_signs(size_t{4} * map.used), d_slots(d_signs.size())
{
    require(d_signs.size() >= coded_bits,
            "the header needs at least 35 carriers, data and pilots together, not " +
                std::to_string(map.used));
    for (size_t i = 0; i < d_signs.size(); ++i)
        d_signs[i] = float(whitening_bit(header_whitening_start + i) ? -M_SQRT1_2 : M_SQRT1_2);
    for (size_t bit = 0; bit < d_generator.size(); ++bit) {
        std::array<uint8_t, frame_format::header_bits> bits{};
        bits[bits.size() - 1 - bit] = 1;
        d_code.encode(bits.data(), bits.size(), d_generator[bit].data());
    }
}

void header_codec::encode(const frame_header& header, sample* rows)
{
    coded_word coded{};
    for (uint64_t word = header.pack(); word != 0; word &= word - 1) {
        const coded_word& row = d_generator[__builtin_ctzll(word)];
        for (size_t i = 0; i < coded.size(); ++i)
            coded[i] ^= row[i];
    }
    for (size_t first = 0; first < d_slots.size(); first += coded_bits)
        for (size_t i = 0; i < std::min(coded_bits, d_slots.size() - first); ++i)
            d_slots[first + i] = d_signs[first + i] * float(2 * coded[i] - 1);
    for (size_t row = 0; row < header_symbols; ++row)
        std::copy_n(&d_slots[2 * row * d_map.used], 2 * d_map.used,
                    reinterpret_cast<float*>(rows + row * d_map.row_len));
}

std::array<float, header_codec::coded_bits> header_codec::llrs_of(const sample* matched)
{
    // No one carrier may outvote the rest: it could be under a tone.
    constexpr float surest_llr = 8;
    const auto vote = [&](size_t slot, float value) {
        const float llr = 4 * d_signs[slot] * value;
        return std::copysign(std::min(surest_llr, std::abs(llr)), llr);
    };
    for (size_t row = 0; row < header_symbols; ++row) {
        const auto* const parts = reinterpret_cast<const float*>(matched + row * d_map.row_len);
        const size_t first = 2 * row * d_map.used;
        for (size_t i = 0; i < 2 * size_t(d_map.used); ++i)
            d_slots[first + i] = vote(first + i, parts[i]);
    }
    std::array<float, coded_bits> llrs{};
    for (size_t first = 0; first < d_slots.size(); first += coded_bits)
        for (size_t i = 0; i < std::min(coded_bits, d_slots.size() - first); ++i)
            llrs[i] += d_slots[first + i];
    return llrs;
}

std::optional<frame_header>
header_codec::search(const sample* matched,
                     const std::function<bool(const frame_header&)>& is_known)
{
    // Worth about 1.5 dB over the likeliest alone.
    constexpr int list_size = 64;
    d_list.reset(llrs_of(matched).data());
    for (int tried = 0; tried < list_size; ++tried)
        if (const auto header = frame_header::unpack(d_list.next()); header && is_known(*header))
            return header;
    return std::nullopt;
}

std::optional<frame_header> header_codec::decode(const sample* matched)
{
    std::array<uint8_t, frame_format::header_bits + read_slack> bits{};
    d_code.decode(llrs_of(matched).data(), frame_format::header_bits, bits.data());
    return frame_header::unpack(read_field(bits.data(), frame_format::header_bits));
}

} // namespace gr::icm
