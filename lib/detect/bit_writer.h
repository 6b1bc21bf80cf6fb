// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/kernels.h"

namespace gr::icm
{

/// Collects the fields of a batch of blocks, and writes them out one bit per byte.
class bit_writer
{
public:
    explicit bit_writer(int bits_per_block);

    /// Adds `count` rows of symbols to each block.
    void append_symbols(const uint32_t* symbols, int count)
    {
        d_kernels.append(symbols, count, d_words[0], d_word_count);
    }

    /// Adds the low `bits` bits of one value to each block.
    template <typename T>
    void append_field(const T* values, int bits)
    {
        while (bits > 0) {
            const uint32_t width = std::min(bits, symbol_width_shift);
            bits -= int(width);
            uint32_t* const piece = d_piece[0];
            for (ptrdiff_t lane = 0; lane < batch; ++lane)
                piece[lane] = (uint32_t(values[lane] >> bits) & ((1U << width) - 1)) |
                              width << symbol_width_shift;
            append_symbols(piece, 1);
        }
    }

    /// Writes the first `blocks` blocks. With `has_slack` it may spoil the 7 bytes that follow.
    void write(size_t blocks, uint8_t* bits, bool has_slack);

private:
    void write_with_slack(size_t blocks, uint8_t* bits) const;

    const detect_kernels& d_kernels;
    int d_bits;
    int d_word_count;
    rows<uint32_t> d_words;
    rows<uint32_t> d_piece{1};
    std::vector<uint8_t> d_spill;
};

} // namespace gr::icm
