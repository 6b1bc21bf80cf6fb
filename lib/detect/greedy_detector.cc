// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's LC-ML. It can end on an unused pattern or composition; those blocks are gathered,
// so that they fill the lanes of an ML detector.
#include "detect/batch_detector.h"
#include "support/bits.h"
#include "support/require.h"

namespace gr::icm
{
namespace
{

class greedy_detector final : public batch_detector
{
public:
    greedy_detector(const scheme::sptr& scheme, std::unique_ptr<hard_detector> fallback)
        : batch_detector(scheme, scheme->book().alphabets), d_fallback(std::move(fallback)),
          d_level_bits(floor_log2(2 * scheme->book().alphabets.size() - 1)),
          d_scratch(size_t{2} * d_table.cells())
    {
        if (d_table.cells() * d_level_bits <= 16)
            tabulate_labels();
    }

    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override
    {
        constexpr size_t cached_blocks = 1024;
        for (size_t first = 0; first < blocks; first += cached_blocks) {
            const size_t offset = first * d_scheme->block_size();
            const sample* const gains = h ? h + offset : nullptr;
            uint8_t* const out = bits + first * d_scheme->bits_per_block();
            d_unused.clear();
            batch_detector::detect(y + offset, gains, std::min(cached_blocks, blocks - first), out);
            redecide_unused(y + offset, gains, out);
        }
    }

    uint64_t fallbacks() const override { return d_fallbacks; }

private:
    /// A small scheme's levels, written side by side, index a table: far quicker than ranking.
    void tabulate_labels()
    {
        const int cells = d_table.cells();
        d_label_by_levels.assign(size_t{1} << cells * d_level_bits, -1);
        const std::vector<int32_t> levels = d_scheme->templates().enumerate();
        for (size_t label = 0; label < levels.size() / cells; ++label) {
            size_t key = 0;
            for (int cell = 0; cell < cells; ++cell)
                key = key << d_level_bits | levels[label * cells + cell];
            d_label_by_levels[key] = int32_t(label);
        }
    }

    void decide(size_t first_block, size_t blocks) override
    {
        const codebook& book = d_scheme->book();
        const detect_kernels& kernels = d_table.kernels();
        kernels.greedy(d_table.received(), d_table.costs(), book.cells, book.active, book.level_sum,
                       d_levels[0], d_scratch[0]);
        uint64_t unused = 0;
        if (d_label_by_levels.empty()) {
            unused = append_labels(blocks);
        } else {
            unused = kernels.look_up(d_levels[0], book.cells, d_level_bits,
                                     d_label_by_levels.data(), d_labels[0]);
            kernels.append_field(d_labels[0], d_scheme->template_bits(), d_writer.words());
        }
        for (unused &= (uint64_t{1} << blocks) - 1; unused != 0; unused &= unused - 1)
            d_unused.push_back(first_block + __builtin_ctzll(unused));
    }

    void redecide_unused(const sample* y, const sample* h, uint8_t* bits)
    {
        if (d_scheme->codewords_per_block() > 1) {
            std::sort(d_unused.begin(), d_unused.end());
            d_unused.erase(std::unique(d_unused.begin(), d_unused.end()), d_unused.end());
        }
        const size_t size = d_scheme->block_size();
        const size_t block_bits = d_scheme->bits_per_block();
        const size_t count = d_unused.size();
        d_y.resize(count * size);
        d_h.resize(count * size);
        d_bits.resize(count * block_bits);
        for (size_t i = 0; i < count; ++i) {
            std::copy_n(y + d_unused[i] * size, size, &d_y[i * size]);
            if (h)
                std::copy_n(h + d_unused[i] * size, size, &d_h[i * size]);
        }
        d_fallback->detect(d_y.data(), h ? d_h.data() : nullptr, count, d_bits.data());
        for (size_t i = 0; i < count; ++i)
            std::copy_n(&d_bits[i * block_bits], block_bits, bits + d_unused[i] * block_bits);
        d_fallbacks += count;
    }

    std::unique_ptr<hard_detector> d_fallback;
    int d_level_bits;
    rows<float> d_scratch;
    rows<uint32_t> d_labels{1};
    std::vector<int32_t> d_label_by_levels;
    std::vector<size_t> d_unused;
    std::vector<sample> d_y;
    std::vector<sample> d_h;
    std::vector<uint8_t> d_bits;
    uint64_t d_fallbacks = 0;
};

} // namespace

std::unique_ptr<hard_detector> make_greedy_detector(const scheme::sptr& scheme,
                                                    std::unique_ptr<hard_detector> fallback)
{
    require(scheme->book().active != 0,
            "lcml needs K active subcarriers whose levels sum to I, and " + scheme->name() +
                " is not built so: use ml");
    return std::make_unique<greedy_detector>(scheme, std::move(fallback));
}

} // namespace gr::icm
