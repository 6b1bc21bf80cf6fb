// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/bit_writer.h"

#include "support/bits.h"

#include <array>

namespace gr::icm
{
namespace
{

const auto unpacked_bytes = []() noexcept {
    std::array<std::array<uint8_t, 8>, 256> table{};
    for (size_t byte = 0; byte < table.size(); ++byte)
        unpack_byte(uint8_t(byte), table[byte].data());
    return table;
}();

/// Writes the low `count` bits of each word, rounded up to `Bytes` times eight, `stride` apart.
template <int Bytes>
void write_words(const uint32_t* words, size_t blocks, int count, size_t stride, uint8_t* bits)
{
    for (size_t lane = 0; lane < blocks; ++lane, bits += stride) {
        const uint32_t word = words[lane] << (8 * Bytes - count);
        for (ptrdiff_t byte = 0; byte < Bytes; ++byte)
            std::memcpy(bits + 8 * byte, &unpacked_bytes[uint8_t(word >> 8 * (Bytes - 1 - byte))],
                        8);
    }
}

} // namespace

bit_writer::bit_writer(int bits_per_block)
    : d_kernels(current_detect_kernels()), d_bits(bits_per_block),
      d_word_count(ceil_div(bits_per_block, 32)), d_words(d_word_count),
      d_spill(batch * bits_per_block + spread_plan::slack)
{
    if (d_bits < spread_plan::least_bits || d_bits > spread_plan::most_bits)
        return;
    d_spread.bits = d_bits;
    for (int32_t first = 0; first < batch * d_bits; first += 4) {
        d_spread.blocks.push_back(first / d_bits);
        d_spread.shifts.push_back(d_bits - 1 - first % d_bits);
    }
}

void bit_writer::append(const uint64_t* values, int bits)
{
    while (bits > 0) {
        const int width = std::min(bits, 31);
        bits -= width;
        for (ptrdiff_t lane = 0; lane < batch; ++lane)
            d_piece[0][lane] = uint32_t(values[lane] >> bits) & ((1U << width) - 1);
        d_kernels.append_field(d_piece[0], width, words());
    }
}

// Only the top word can spill past its bits, so it goes first and the others write over that.
// What earlier batches left in it, above its bits, is shifted out.
void bit_writer::write_with_slack(size_t blocks, uint8_t* bits) const
{
    if (d_spread.bits > 0 && d_kernels.spread_bits(d_words[0], d_spread, bits))
        return;
    constexpr std::array writers{write_words<1>, write_words<2>, write_words<3>, write_words<4>};
    const int top_bits = d_bits - 32 * (d_word_count - 1);
    writers[(top_bits - 1) / 8](d_words[0], blocks, top_bits, d_bits, bits);
    for (ptrdiff_t word = 1; word < d_word_count; ++word)
        write_words<4>(d_words[word], blocks, 32, d_bits, bits + top_bits + 32 * (word - 1));
}

void bit_writer::write(size_t blocks, uint8_t* bits, size_t slack)
{
    const bool has_slack = slack >= spread_plan::slack;
    write_with_slack(blocks, has_slack ? bits : d_spill.data());
    if (!has_slack)
        std::copy_n(d_spill.data(), blocks * d_bits, bits);
}

} // namespace gr::icm
