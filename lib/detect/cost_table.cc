// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/cost_table.h"

#include "support/bits.h"

namespace gr::icm
{
namespace
{

bool is_one_scaled_psk(const std::vector<alphabet>& alphabets)
{
    constexpr float rounding = 4e-7F; // three units in a float's last place
    const alphabet& ring = alphabets[1];
    for (size_t level = 1; level < alphabets.size(); ++level) {
        const alphabet& points = alphabets[level];
        const float radius = std::abs(points[0]);
        if (radius <= std::abs(alphabets[level - 1][0]))
            return false;
        for (size_t label = 0; label < ring.size(); ++label)
            if (!(std::abs(points[label] - ring[label] * (radius / std::abs(ring[label]))) <=
                  rounding * radius))
                return false;
    }
    return true;
}

alphabet_kind kind_of(const std::vector<alphabet>& alphabets, block_layout layout)
{
    const auto every_level = [&](auto holds) {
        return std::all_of(alphabets.begin() + 1, alphabets.end(), holds);
    };
    if (alphabets.size() < 2 || alphabets[0] != alphabet{0} ||
        !every_level([&](const alphabet& points) { return points.size() == alphabets[1].size(); }))
        return alphabet_kind::any;
    // With two gains to a cell, the best phase depends on the level.
    if (layout != block_layout::coordinate_interleaved && is_one_scaled_psk(alphabets))
        return alphabet_kind::shared_phases;
    if ((alphabets.size() - 1) * floor_log2(alphabets[1].size()) > 32)
        return alphabet_kind::any;
    return every_level(
               [](const alphabet& points) { return points.size() == 2 && points[0] == -points[1]; })
               ? alphabet_kind::opposite_pairs
               : alphabet_kind::packed;
}

bool is_gray_axis_qpsk(const alphabet& ring)
{
    const float radius = std::abs(ring[0]);
    return ring == alphabet{{radius, 0}, {0, radius}, {0, -radius}, {-radius, 0}};
}

} // namespace

alphabet_weights weigh(const std::vector<alphabet>& alphabets, block_layout layout)
{
    alphabet_weights weights;
    weights.kind = kind_of(alphabets, layout);
    const bool is_shared = weights.kind == alphabet_kind::shared_phases;
    weights.axis_qpsk = is_shared && is_gray_axis_qpsk(alphabets[1]);
    for (const alphabet& points : alphabets) {
        const float amplitude = is_shared ? std::abs(points[0] / alphabets[1][0]) : 1;
        weights.levels.push_back(
            {int32_t(weights.points.size()), floor_log2(points.size()), amplitude});
        for (const sample p : points)
            weights.points.push_back(
                {p.real() * p.real(), p.imag() * p.imag(), -2 * p.real(), -2 * p.imag()});
    }
    return weights;
}

cost_table::cost_table(const scheme& scheme, const std::vector<alphabet>& alphabets)
    : d_kernels(current_detect_kernels()), d_layout(scheme.book().layout),
      d_cells(scheme.book().cells), d_block_size(scheme.block_size()),
      d_weights(weigh(alphabets, d_layout)), d_short_y(batch * d_block_size),
      d_short_h(batch * d_block_size), d_received(size_t{3} * d_block_size),
      d_scratch(size_t{3} * d_block_size), d_costs(d_cells * alphabets.size()),
      d_labels(d_cells * alphabets.size())
{
}

void cost_table::receive(const sample* y, const sample* h, size_t blocks)
{
    // Samples are read in bursts, too far apart for the CPU to see that the next are wanted.
    constexpr ptrdiff_t cache_line_bytes = 64;
    const ptrdiff_t next = batch * d_block_size;
    for (ptrdiff_t at = next; blocks >= 2 * batch && at < 2 * next;
         at += cache_line_bytes / ptrdiff_t{sizeof(sample)}) {
        __builtin_prefetch(y + at);
        if (h)
            __builtin_prefetch(h + at);
    }
    if (blocks < batch) {
        std::copy_n(y, blocks * d_block_size, d_short_y.data());
        y = d_short_y.data();
        if (h) {
            std::copy_n(h, blocks * d_block_size, d_short_h.data());
            h = d_short_h.data();
        }
    }
    d_kernels.receive(y, h, d_block_size, d_received[0], d_scratch[0]);
}

void cost_table::select(int codeword)
{
    const float* const re = d_received[0];
    const float* const im = d_received[d_block_size];
    const float* const gain = d_received[ptrdiff_t{2} * d_block_size];
    if (d_layout == block_layout::coordinate_interleaved) {
        const ptrdiff_t own = batch * codeword * d_cells;
        const ptrdiff_t other = batch * d_cells - own;
        d_codeword = {re + own, im + other, gain + own, gain + other};
    } else {
        // An iq codeword's points are real, so what stands as its imaginary part has no weight.
        d_codeword = {codeword == 0 ? re : im, im, gain, gain};
    }
}

void cost_table::fill(int codeword)
{
    select(codeword);
    d_kernels.level_costs(d_codeword, d_cells, d_weights, d_costs[0], d_labels[0]);
}

} // namespace gr::icm
