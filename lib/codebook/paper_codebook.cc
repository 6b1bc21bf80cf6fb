// SPDX-License-Identifier: GPL-3.0-or-later
// Yarkin and Coon, "Index and Composition Modulation": K of N cells are on, at levels that sum to
// I. Level l has energy l N / I, so the mean over cells is 1. Its points are Gray-labelled M-PSK,
// or in the special case the one point at l / (I - K + 1) of a turn.
#include "codebook/template_set.h"
#include "support/bits.h"
#include "support/require.h"

#include <cmath>

namespace gr::icm
{
namespace
{

// Points on an axis get an exact zero, so that BPSK is real.
sample point_at(double amplitude, int position, int positions)
{
    const auto unit = std::polar(1.0, 2 * M_PI * position / positions);
    const auto scaled = [&](double x) { return std::abs(x) < 1e-12 ? 0.F : float(amplitude * x); };
    return {scaled(unit.real()), scaled(unit.imag())};
}

} // namespace

codebook paper_codebook(int cells, int active, int level_sum, std::optional<int> psk_order)
{
    check_icm_shape(cells, active, level_sum);
    const int order = psk_order.value_or(1);
    require(order > 0 && order <= 256 && is_power_of_two(order),
            "M (PSK order) must be a power of two from 1 to 256, not " + std::to_string(order));

    codebook book;
    book.name = "icm:" + std::to_string(cells) + "," + std::to_string(active) + "," +
                std::to_string(level_sum) + (psk_order ? "," + std::to_string(order) : "");
    book.cells = cells;
    book.active = active;
    book.level_sum = level_sum;
    book.alphabets.emplace_back(1);
    const int top_level = level_sum - active + 1;
    for (int level = 1; level <= top_level; ++level) {
        const double amplitude = std::sqrt(double(level) * cells / level_sum);
        alphabet& points = book.alphabets.emplace_back(order);
        for (int k = 0; k < order; ++k)
            points[k ^ (k >> 1)] =
                psk_order ? point_at(amplitude, k, order) : point_at(amplitude, level, top_level);
    }
    return book;
}

} // namespace gr::icm
