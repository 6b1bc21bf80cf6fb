// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/batch_detector.h"

#include "codebook/ranking.h"

#include <array>

namespace gr::icm
{

batch_detector::batch_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets)
    : d_scheme(scheme), d_table(*scheme, alphabets), d_writer(scheme->bits_per_block()),
      d_levels(scheme->book().cells)
{
}

void batch_detector::detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits)
{
    const size_t block_size = d_scheme->block_size();
    const size_t block_bits = d_scheme->bits_per_block();
    const int codewords = d_scheme->codewords_per_block();
    for (size_t first = 0; first < blocks; first += batch) {
        const size_t count = std::min<size_t>(batch, blocks - first);
        d_table.receive(y + first * block_size, h ? h + first * block_size : nullptr,
                        blocks - first);
        for (int codeword = 0; codeword < codewords; ++codeword)
            decide_codeword(codeword, first, count);
        d_writer.write(count, bits + first * block_bits, (blocks - first - count) * block_bits);
    }
}

void batch_detector::decide_codeword(int codeword, size_t first_block, size_t blocks)
{
    d_table.fill(codeword);
    decide(first_block, blocks);
    if (d_table.weights().points.size() > d_table.weights().levels.size())
        d_table.kernels().append_points(d_levels[0], d_table.labels(), d_table.cells(),
                                        d_table.weights(), d_writer.words());
}

uint64_t batch_detector::append_labels(size_t blocks)
{
    const template_set& templates = d_scheme->templates();
    std::array<uint64_t, batch> patterns{};
    std::array<uint64_t, batch> compositions{};
    std::array<int32_t, max_cells> levels;
    uint64_t unused = 0;
    for (size_t lane = 0; lane < blocks; ++lane) {
        for (int cell = 0; cell < d_table.cells(); ++cell)
            levels[cell] = d_levels[cell][lane];
        const auto label = templates.find(levels.data());
        patterns[lane] = label ? label->pattern : 0;
        compositions[lane] = label ? label->composition : 0;
        unused |= uint64_t(!label) << lane;
    }
    d_writer.append(patterns.data(), templates.pattern_bits());
    d_writer.append(compositions.data(), templates.composition_bits());
    return unused;
}

} // namespace gr::icm
