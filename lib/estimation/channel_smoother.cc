// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_smoother.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::icm
{
namespace
{

constexpr size_t max_inputs = 64;
constexpr double snr_step_ratio = 8;
constexpr int max_snr_step = 7;
// Delays reach this many prefixes each side of zero.
constexpr double whole_prefix = 0.6;
constexpr std::array half_spreads{0.03, 0.25, whole_prefix, 1.1};

using square_matrix = std::vector<std::array<double, max_inputs>>;

/// Replaces the lower half of a positive definite matrix with its Cholesky factor.
void factorise(square_matrix& matrix)
{
    for (size_t row = 0; row < matrix.size(); ++row)
        for (size_t column = 0; column <= row; ++column) {
            double rest = matrix[row][column];
            for (size_t k = 0; k < column; ++k)
                rest -= matrix[row][k] * matrix[column][k];
            matrix[row][column] = row == column ? std::sqrt(rest) : rest / matrix[column][column];
        }
}

void solve(const square_matrix& factor, std::array<double, max_inputs>& x)
{
    for (size_t row = 0; row < factor.size(); ++row) {
        for (size_t k = 0; k < row; ++k)
            x[row] -= factor[row][k] * x[k];
        x[row] /= factor[row][row];
    }
    for (size_t row = factor.size(); row-- > 0;) {
        x[row] /= factor[row][row];
        for (size_t k = 0; k < row; ++k)
            x[k] -= factor[row][k] * x[row];
    }
}

} // namespace

channel_smoother::channel_smoother(const carrier_map& map)
    : d_map(map), d_inputs(std::min<size_t>(max_inputs, map.used))
{
}

size_t channel_smoother::first_input(size_t tile) const
{
    const auto centred = ptrdiff_t(tile + vector_len / 2) - ptrdiff_t(d_inputs / 2);
    return std::clamp<ptrdiff_t>(centred, 0, d_map.used - ptrdiff_t(d_inputs));
}

void channel_smoother::design_tile(size_t tile, double half_spread, double noise, filter& out) const
{
    const auto correlation = [&](size_t a, size_t b) {
        const double angle = d_map.slope_of(half_spread) * (d_map.carriers[a] - d_map.carriers[b]);
        return a == b ? 1 : std::sin(angle) / angle;
    };
    const size_t first = first_input(tile);
    square_matrix matrix(d_inputs);
    for (size_t row = 0; row < d_inputs; ++row)
        for (size_t column = 0; column <= row; ++column)
            matrix[row][column] =
                correlation(first + row, first + column) + (row == column ? noise : 0);
    factorise(matrix);

    for (size_t output = tile; output < std::min<size_t>(tile + vector_len, d_map.used); ++output) {
        std::array<double, max_inputs> weights{};
        for (size_t i = 0; i < d_inputs; ++i)
            weights[i] = correlation(output, first + i);
        solve(matrix, weights);
        for (size_t i = 0; i < d_inputs; ++i)
            out.weights[tile * d_inputs + i * vector_len + output - tile] = float(weights[i]);
        out.trace += float(weights[output - first]);
    }
}

const channel_smoother::filter& channel_smoother::filter_for(double half_spread, int snr_step)
{
    const auto [found, is_new] = d_designs.try_emplace({half_spread, snr_step});
    if (is_new) {
        found->second.weights.resize(d_map.row_len * d_inputs);
        for (size_t tile = 0; tile < size_t(d_map.used); tile += vector_len)
            design_tile(tile, half_spread, std::pow(snr_step_ratio, -snr_step), found->second);
    }
    return found->second;
}

void channel_smoother::apply(const filter* chosen, const sample* in, sample* out) const
{
    if (!chosen) {
        std::copy_n(in, d_map.row_len, out);
        return;
    }
    for (size_t tile = 0; tile < size_t(d_map.used); tile += vector_len)
        d_kernels.weigh(in + first_input(tile), d_inputs, &chosen->weights[tile * d_inputs],
                        out + tile);
}

void channel_smoother::fit(const sample* estimate, float noise, sample* out)
{
    double power = 0;
    for (int i = 0; i < d_map.used; ++i)
        power += std::norm(estimate[i]);
    const double steps = std::log(power / d_map.used / noise) / std::log(snr_step_ratio);
    d_snr_step = steps < max_snr_step ? int(std::ceil(std::max(steps, 1.0))) : max_snr_step;

    // Mallows' Cp: what a filter takes out, plus twice the noise it is free to follow.
    d_chosen = nullptr;
    double least_risk = 2.0 * noise * d_map.used;
    for (const double prefixes : half_spreads) {
        const filter& candidate = filter_for(prefixes * d_map.cp_len, d_snr_step);
        double risk = 2.0 * noise * candidate.trace;
        if (risk >= least_risk)
            break;
        apply(&candidate, estimate, out);
        for (int i = 0; i < d_map.used; ++i)
            risk += std::norm(estimate[i] - out[i]);
        if (risk < least_risk) {
            least_risk = risk;
            d_chosen = &candidate;
            // It took out no more than noise, so no wider filter is worth a try.
            if (risk < noise * (float(d_map.used) + candidate.trace))
                return;
        }
    }
    apply(estimate, out);
}

void channel_smoother::apply_for_prefix(const sample* in, sample* out)
{
    apply(&filter_for(whole_prefix * d_map.cp_len, d_snr_step), in, out);
}

} // namespace gr::icm
