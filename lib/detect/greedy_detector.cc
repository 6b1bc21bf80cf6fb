// SPDX-License-Identifier: GPL-3.0-or-later
// The greedy, or energy, detector: of the patterns in use, the one whose active cells received the
// most energy |y|^2, whatever h is. Given that pattern, ML decides the levels and the points.
//
// Both steps are ML searches. The first is in a codebook whose active cells all send 1, which is
// shown |y|^2. The second is shown the other cells as so strong and so silent that they stay off.
#include "detect/batch_detector.h"
#include "support/require.h"

#include <cmath>

namespace gr::icm
{
namespace
{

scheme::sptr patterns_of(const scheme& modulation)
{
    codebook book = modulation.book();
    for (alphabet& points : book.alphabets)
        points = {float(points != alphabet{0})};
    const auto active_in = [&](const std::vector<int32_t>& levels) {
        return std::count_if(levels.begin(), levels.end(),
                             [&](int32_t level) { return book.alphabets[level][0] != 0.0F; });
    };
    const bool is_ranked = modulation.templates().is_ranked();
    const auto active = active_in(is_ranked ? modulation.templates().last() : book.templates[0]);
    require(book.layout == block_layout::plain && active < book.cells &&
                modulation.template_bits() > 0 &&
                std::all_of(book.templates.begin(), book.templates.end(),
                            [&](const auto& levels) { return active_in(levels) == active; }),
            "greedy needs K of N subcarriers on and the others off, without +ci or +iq, and " +
                book.name + " is not built so: use ml");
    if (is_ranked) {
        book.level_sum = book.active;
        book.alphabets = {{0}, {1}};
    }
    return std::make_shared<scheme>(std::move(book));
}

float finite_norm(sample value)
{
    const float energy = std::norm(value);
    return std::isfinite(energy) ? energy : 0;
}

class greedy_detector final : public hard_detector
{
public:
    explicit greedy_detector(const scheme::sptr& scheme)
        : d_patterns(patterns_of(*scheme)), d_pattern_search(make(d_patterns, "ml")),
          d_search(make(scheme, "ml")), d_cells(scheme->block_size()),
          d_block_bits(scheme->bits_per_block()), d_y(at_once * d_cells), d_h(d_y.size()),
          d_pattern_bits(at_once * d_patterns->bits_per_block())
    {
    }

    void detect(const sample* y, const sample* h, size_t blocks, uint8_t* bits) override
    {
        for (size_t first = 0; first < blocks; first += at_once) {
            const size_t count = std::min(at_once, blocks - first);
            choose_patterns(y + first * d_cells, count);
            for (size_t at = 0; at < count * d_cells; at += d_cells)
                hold_off(y + first * d_cells + at, h ? h + first * d_cells + at : nullptr, at);
            d_search->detect(d_y.data(), d_h.data(), count, bits + first * d_block_bits);
        }
    }

private:
    static constexpr size_t at_once = 256;

    /// Leaves 1 in d_y for each active cell, and 0 for the others.
    void choose_patterns(const sample* y, size_t blocks)
    {
        for (size_t at = 0; at < blocks * d_cells; at += d_cells) {
            float most = std::numeric_limits<float>::min();
            for (size_t cell = at; cell < at + d_cells; ++cell)
                most = std::max(most, finite_norm(y[cell]));
            for (size_t cell = at; cell < at + d_cells; ++cell)
                d_y[cell] = finite_norm(y[cell]) / most;
        }
        d_pattern_search->detect(d_y.data(), nullptr, blocks, d_pattern_bits.data());
        d_patterns->modulate(d_pattern_bits.data(), blocks, d_y.data());
    }

    void hold_off(const sample* y, const sample* h, size_t at)
    {
        // Against this gain, the faintest level of ICM costs more than all cells can save.
        constexpr float holding_gain = 1e4F;
        float most = std::numeric_limits<float>::min();
        for (size_t cell = 0; cell < d_cells; ++cell)
            most = std::max({most, finite_norm(y[cell]), h ? finite_norm(h[cell]) : 1});
        const float scale = 1 / std::sqrt(most);
        for (size_t cell = 0; cell < d_cells; ++cell) {
            const bool is_on = d_y[at + cell] != 0.0F;
            d_y[at + cell] = is_on ? y[cell] * scale : 0;
            d_h[at + cell] = is_on ? (h ? h[cell] : 1) * scale : holding_gain;
        }
    }

    scheme::sptr d_patterns;
    std::unique_ptr<hard_detector> d_pattern_search;
    std::unique_ptr<hard_detector> d_search;
    size_t d_cells;
    size_t d_block_bits;
    std::vector<sample> d_y;
    std::vector<sample> d_h;
    std::vector<uint8_t> d_pattern_bits;
};

} // namespace

std::unique_ptr<hard_detector> make_greedy_detector(const scheme::sptr& scheme)
{
    return std::make_unique<greedy_detector>(scheme);
}

} // namespace gr::icm
