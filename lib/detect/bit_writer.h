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

    bit_words words() { return {d_words[0], d_word_count}; }

    /// Adds a field of any width to each block.
    void append(const uint64_t* values, int bits);

    /// Writes the first `blocks` blocks. It may spoil up to `slack` bytes that follow.
    void write(size_t blocks, uint8_t* bits, size_t slack);

private:
    void write_with_slack(size_t blocks, uint8_t* bits) const;

    const detect_kernels& d_kernels;
    int d_bits;
    int d_word_count;
    rows<uint32_t> d_words;
    rows<uint32_t> d_piece{1};
    spread_plan d_spread;
    std::vector<uint8_t> d_spill;
};

} // namespace gr::icm
