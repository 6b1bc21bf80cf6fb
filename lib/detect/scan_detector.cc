// SPDX-License-Identifier: GPL-3.0-or-later
// ML by trying every template: the least, over templates t, of the sum over cells n of cost(n, t_n)
// (cost_table.h). The exhaustive search, which is the paper's ML as written, is the same with every
// point a level and every codeword a template.
#include "detect/batch_detector.h"
#include "detect/scan_plan.h"
#include "support/bits.h"
#include "support/require.h"

#include <utility>

namespace gr::icm
{
namespace
{

constexpr int max_scanned_bits = 20;

class scan_detector final : public batch_detector
{
public:
    scan_detector(const scheme::sptr& scheme, const std::vector<alphabet>& alphabets,
                  const std::vector<int32_t>& levels)
        : batch_detector(scheme, alphabets), d_plan(plan_scan(d_table, levels))
    {
    }

private:
    void decide(size_t /*first_block*/, size_t /*blocks*/) override
    {
        // A lone template, as in plain PSK, has the same levels as it had last time.
        if (d_plan.label_bits == 0 && std::exchange(d_has_levels, true))
            return;
        d_table.kernels().scan(d_table.costs(), d_plan, d_best[0], d_levels[0]);
        d_table.kernels().append_field(d_best[0], d_plan.label_bits, d_writer.words());
    }

    scan_plan d_plan;
    bool d_has_levels = false;
    rows<uint32_t> d_best{1};
};

void require_scannable(const scheme& scheme, int bits, const std::string& what)
{
    require(
        bits <= max_scanned_bits,
        scheme.name() + " has 2^" + std::to_string(bits) + " " + what +
            ", too many to try one by one (at most 2^20): the ml detector gives the same result");
}

} // namespace

std::unique_ptr<hard_detector> make_scan_detector(const scheme::sptr& scheme)
{
    require_scannable(*scheme, scheme->template_bits(), "templates");
    return std::make_unique<scan_detector>(scheme, scheme->book().alphabets,
                                           scheme->templates().enumerate());
}

std::unique_ptr<hard_detector> make_exhaustive_detector(const scheme::sptr& scheme)
{
    require_scannable(*scheme, scheme->bits_per_codeword(), "codewords");
    const codebook& book = scheme->book();
    std::vector<alphabet> single_points;
    std::vector<int32_t> first_point;
    for (const alphabet& points : book.alphabets) {
        first_point.push_back(int32_t(single_points.size()));
        for (const sample point : points)
            single_points.push_back({point});
    }

    const int symbol_bits = scheme->bits_per_codeword() - scheme->template_bits();
    const std::vector<int32_t> templates = scheme->templates().enumerate();
    std::vector<int32_t> codewords(templates.size() << symbol_bits);
    for (size_t label = 0; label < codewords.size() / book.cells; ++label) {
        const int32_t* const levels = &templates[(label >> symbol_bits) * book.cells];
        size_t rest = label;
        for (int cell = book.cells - 1; cell >= 0; --cell) {
            const size_t size = book.alphabets[levels[cell]].size();
            codewords[label * book.cells + cell] =
                first_point[levels[cell]] + int32_t(rest & (size - 1));
            rest >>= floor_log2(size);
        }
    }
    return std::make_unique<scan_detector>(scheme, single_points, codewords);
}

} // namespace gr::icm
