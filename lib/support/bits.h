// SPDX-License-Identifier: GPL-3.0-or-later
// Moves between integers and streams of one bit per byte, most significant bit first.
#pragma once

#include <cstdint>
#include <cstring>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "eight bits at a time needs this order");

namespace gr::icm
{

inline bool is_power_of_two(uint64_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

inline int floor_log2(uint64_t value)
{
    return 63 - __builtin_clzll(value);
}

constexpr unsigned low_bits(uint64_t value, int count)
{
    return unsigned(value & ((uint64_t{1} << count) - 1));
}

template <typename T>
constexpr T ceil_div(T numerator, T denominator)
{
    return (numerator + denominator - 1) / denominator;
}

inline uint8_t pack_byte(const uint8_t* bits)
{
    uint64_t eight = 0;
    std::memcpy(&eight, bits, sizeof eight);
    return uint8_t(((eight & 0x0101010101010101) * 0x8040201008040201) >> 56);
}

inline void unpack_byte(uint8_t byte, uint8_t* bits)
{
    const uint64_t eight = ((byte * 0x8040201008040201) >> 7) & 0x0101010101010101;
    std::memcpy(bits, &eight, sizeof eight);
}

/// Bytes past the end of a field that read_field() may touch.
constexpr size_t read_slack = 8;

inline uint64_t read_field(const uint8_t* bits, int count)
{
    uint64_t value = 0;
    for (; count > 8; count -= 8, bits += 8)
        value = value << 8 | pack_byte(bits);
    return value << count | unsigned(pack_byte(bits)) >> (8 - count);
}

} // namespace gr::icm
