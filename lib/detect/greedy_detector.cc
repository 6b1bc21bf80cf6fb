// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's LC-ML. It can end on an unused pattern or composition; ML decides those blocks.
#include "codebook/ranking.h"
#include "codebook/require.h"
#include "detect/batch_detector.h"

namespace gr::icm
{
namespace
{

class greedy_detector final : public batch_detector
{
public:
    greedy_detector(const scheme::sptr& scheme, std::unique_ptr<hard_detector> fallback)
        : batch_detector(scheme, scheme->book().alphabets), d_fallback(std::move(fallback)),
          d_levels(d_table.cells()), d_scratch(size_t{2} * d_table.cells())
    {
    }

    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override
    {
        // Enough blocks to fill the fallback's lanes, and few enough to stay in the cache.
        constexpr size_t piece = 1024;
        for (size_t first = 0; first < blocks; first += piece) {
            const size_t offset = first * d_scheme->block_size();
            const sample* const gains = h ? h + offset : nullptr;
            uint8_t* const out = bits + first * d_scheme->bits_per_block();
            d_unused.clear();
            batch_detector::detect(y + offset, gains, std::min(piece, blocks - first), out);
            redecide_unused(y + offset, gains, out);
        }
    }

    uint64_t fallbacks() const override { return d_fallbacks; }

private:
    void decide(size_t first_block, size_t blocks) override
    {
        const codebook& book = d_scheme->book();
        d_table.kernels().greedy(d_table.received(), d_table.costs(), book.cells, book.active,
                                 book.level_sum, d_levels[0], d_scratch[0]);
        std::array<int32_t, max_cells> levels;
        for (size_t lane = 0; lane < blocks; ++lane) {
            for (int cell = 0; cell < book.cells; ++cell)
                levels[cell] = d_levels[cell][lane];
            if (!pick_levels(lane, levels.data()))
                d_unused.push_back(first_block + lane);
        }
        append_labels();
    }

    void redecide_unused(const sample* y, const sample* h, uint8_t* bits)
    {
        if (d_scheme->codewords_per_block() > 1) {
            std::sort(d_unused.begin(), d_unused.end());
            d_unused.erase(std::unique(d_unused.begin(), d_unused.end()), d_unused.end());
        }
        const size_t size = d_scheme->block_size();
        const size_t block_bits = d_scheme->bits_per_block();
        d_y.clear();
        d_h.clear();
        for (const size_t block : d_unused) {
            d_y.insert(d_y.end(), y + block * size, y + (block + 1) * size);
            if (h)
                d_h.insert(d_h.end(), h + block * size, h + (block + 1) * size);
        }
        d_bits.resize(d_unused.size() * block_bits);
        d_fallback->detect(d_y.data(), h ? d_h.data() : nullptr, d_unused.size(), d_bits.data());
        for (size_t i = 0; i < d_unused.size(); ++i)
            std::copy_n(&d_bits[i * block_bits], block_bits, bits + d_unused[i] * block_bits);
        d_fallbacks += d_unused.size();
    }

    std::unique_ptr<hard_detector> d_fallback;
    rows<int32_t> d_levels;
    rows<float> d_scratch;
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
    require(scheme->book().active != 0, "lcml needs K active subcarriers whose levels sum to I, and " +
                                            scheme->name() + " is not built so: use ml");
    return std::make_unique<greedy_detector>(scheme, std::move(fallback));
}

} // namespace gr::icm
