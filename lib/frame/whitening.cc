// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/whitening.h"

#include <algorithm>
#include <array>

namespace gr::icm
{
namespace
{

constexpr size_t whitening_period = 32767;

// w[n] = w[n-14] xor w[n-15], eight to a byte. The start has its ones and zeros well mixed.
const auto whitening_bytes = []() noexcept {
    std::array<uint8_t, whitening_period> bytes{};
    unsigned state = 0x2B5C;
    for (uint8_t& byte : bytes)
        for (int bit = 0; bit < 8; ++bit) {
            byte = uint8_t(byte << 1 | (state >> 14 & 1));
            state = state << 1 | ((state >> 14 ^ state >> 13) & 1);
        }
    return bytes;
}();

} // namespace

bool whitening_bit(size_t index)
{
    return (whitening_bytes[index / 8 % whitening_period] >> (7 - index % 8) & 1) != 0;
}

void whiten(uint8_t* bytes, size_t count, size_t first)
{
    for (first %= whitening_period; count > 0; first = 0) {
        const size_t run = std::min(count, whitening_period - first);
        for (size_t i = 0; i < run; ++i)
            bytes[i] ^= whitening_bytes[first + i];
        bytes += run;
        count -= run;
    }
}

} // namespace gr::icm
