// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's LC-ML (Yarkin and Coon, "Index and Composition Modulation"):
// 1. each cell scores cost(off) - min over l > 0 of cost(l);
// 2. the K highest scores are on;
// 3. those cells are put in order of |h|, strongest first;
// 4. each in turn takes its cheapest level that leaves 1 for each later cell; the last takes the
// rest. That can end on a pattern or composition that is not in use, and then ML decides.
#include "detect/shortcut_detector.h"
#include "support/bits.h"
#include "support/require.h"

namespace gr::icm
{
namespace
{

class lcml_detector final : public shortcut_detector
{
public:
    lcml_detector(const scheme::sptr& scheme, std::unique_ptr<hard_detector> fallback)
        : shortcut_detector(scheme, scheme->book().alphabets, std::move(fallback)),
          d_level_bits(floor_log2(2 * scheme->book().alphabets.size() - 1)),
          d_scratch(size_t{2} * d_table.cells())
    {
        constexpr int most_key_bits = 16; // a table of 256 kB
        if (d_table.cells() * d_level_bits <= most_key_bits)
            tabulate_labels();
    }

    uint64_t fallbacks() const override { return deferred_blocks(); }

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
        kernels.lcml(d_table.received(), d_table.costs(), book.cells, book.active, book.level_sum,
                     d_levels[0], d_scratch[0]);
        uint64_t unused = 0;
        if (d_label_by_levels.empty()) {
            unused = append_labels(blocks);
        } else {
            unused = kernels.look_up(d_levels[0], book.cells, d_level_bits,
                                     d_label_by_levels.data(), d_labels[0]);
            kernels.append_field(d_labels[0], d_scheme->template_bits(), d_writer.words());
        }
        defer(first_block, blocks, unused);
    }

    int d_level_bits;
    rows<float> d_scratch;
    rows<uint32_t> d_labels{1};
    std::vector<int32_t> d_label_by_levels;
};

} // namespace

std::unique_ptr<hard_detector> make_lcml_detector(const scheme::sptr& scheme,
                                                  std::unique_ptr<hard_detector> fallback)
{
    require(scheme->book().active != 0,
            "lcml needs K active subcarriers whose levels sum to I, and " + scheme->name() +
                " is not built so: use ml");
    return std::make_unique<lcml_detector>(scheme, std::move(fallback));
}

} // namespace gr::icm
