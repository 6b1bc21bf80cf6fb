// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/bit_writer.h"

#include "codebook/bits.h"

namespace gr::icm
{

bit_writer::bit_writer(int bits_per_block)
    : d_kernels(current_detect_kernels()), d_bits(bits_per_block),
      d_word_count(ceil_div(bits_per_block, 32)), d_words(d_word_count),
      d_spill(batch * bits_per_block + 8)
{
}

void bit_writer::write_with_slack(size_t blocks, uint8_t* bits) const
{
    const uint32_t* const words = d_words[0];
    const int word_count = d_word_count;
    // What earlier batches left above the first word's bits is shifted out here.
    const int first_bits = d_bits - 32 * (word_count - 1);
    const auto write_word = [&bits](uint32_t word, int count) {
        word <<= 32 - count;
        for (int done = 0; done < count; done += 8, word <<= 8)
            unpack_byte(uint8_t(word >> 24), bits + done);
        bits += count;
    };
    for (size_t lane = 0; lane < blocks; ++lane) {
        write_word(words[lane], first_bits);
        for (ptrdiff_t word = 1; word < word_count; ++word)
            write_word(words[word * batch + lane], 32);
    }
}

void bit_writer::write(size_t blocks, uint8_t* bits, bool has_slack)
{
    write_with_slack(blocks, has_slack ? bits : d_spill.data());
    if (!has_slack)
        std::copy_n(d_spill.data(), blocks * d_bits, bits);
}

} // namespace gr::icm
