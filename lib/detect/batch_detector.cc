// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/batch_detector.h"

namespace gr::icm
{

batch_detector::batch_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets)
    : d_scheme(scheme), d_table(*scheme, alphabets), d_writer(scheme->bits_per_block()),
      d_picked(scheme->book().cells)
{
}

void batch_detector::detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits)
{
    const size_t block_size = d_scheme->block_size();
    const size_t block_bits = d_scheme->bits_per_block();
    const int codewords = d_scheme->codewords_per_block();
    for (size_t first = 0; first < blocks; first += batch) {
        const size_t count = std::min<size_t>(batch, blocks - first);
        d_table.receive(y + first * block_size, h ? h + first * block_size : nullptr, count);
        for (int codeword = 0; codeword < codewords; ++codeword) {
            d_table.fill(codeword);
            decide(first, count);
            d_writer.append_symbols(d_picked[0], d_table.cells());
        }
        d_writer.write(count, bits + first * block_bits, (blocks - first - count) * block_bits >= 7);
    }
}

bool batch_detector::pick_levels(size_t lane, const int32_t* levels)
{
    for (int cell = 0; cell < d_table.cells(); ++cell)
        pick(lane, cell, d_table.entry(cell, levels[cell]));
    const auto label = d_scheme->templates().find(levels);
    if (label) {
        d_patterns[lane] = label->pattern;
        d_compositions[lane] = label->composition;
    }
    return label.has_value();
}

void batch_detector::append_labels()
{
    d_writer.append_field(d_patterns.data(), d_scheme->templates().pattern_bits());
    d_writer.append_field(d_compositions.data(), d_scheme->templates().composition_bits());
}

} // namespace gr::icm
