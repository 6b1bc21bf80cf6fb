// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/prediction_filter.h"

#include "support/cholesky.h"

namespace gr::icm
{

float prediction_filter::fit(corrected_input& input, int64_t position, size_t count, bool is_gentle)
{
    using wide = std::complex<double>;
    // Of the power: well above the rounding of the sums, so that the matrix stays positive.
    constexpr double diagonal_loading = 1e-5;

    // products[i][j] is the sum of r[n - j] conj(r[n - i]). Down a diagonal only the ends differ.
    const sample* const r = input.read(position - int64_t{order}, count + order) + order;
    std::array<std::array<wide, order + 1>, order + 1> products{};
    const auto product = [r](ptrdiff_t a, ptrdiff_t b) { return wide(r[a] * std::conj(r[b])); };
    std::array<sample, order + 1> by_lag;
    d_kernels.autocorrelate(r, count, by_lag.data());
    const auto end = ptrdiff_t(count);
    for (ptrdiff_t i = 0; i <= ptrdiff_t{order}; ++i) {
        products[i][0] = by_lag[i];
        for (ptrdiff_t j = 1; j <= i; ++j)
            products[i][j] = products[i - 1][j - 1] + product(-j, -i) - product(end - j, end - i);
    }
    const double energy = products[0][0].real();
    const double loading = diagonal_loading * (energy + products[order][order].real()) + 1e-30;
    std::array<wide, order> cross{};
    for (size_t i = 0; i < order; ++i)
        cross[i] = products[i + 1][0];
    std::array<wide, order> taps{};
    const auto solve = [&](double added) {
        taps = cholesky<wide, order>(order, [&](size_t row, size_t column) {
                   return products[row + 1][column + 1] + (row == column ? added : 0);
               }).solve(cross);
        double left = energy;
        for (size_t i = 0; i < order; ++i)
            left -= std::real(taps[i] * std::conj(cross[i]));
        return left;
    };
    double left = solve(loading);
    // As if there were as much more white noise as the full fit leaves.
    if (is_gentle)
        left = solve(loading + std::max(left, 0.));
    const bool is_sound = std::isfinite(left);
    for (size_t i = 0; i < order; ++i)
        d_taps[i] = is_sound ? sample(taps[i]) : 0;
    return is_sound ? float(energy / std::max(left, loading)) : 1;
}

const sample* prediction_filter::read(corrected_input& input, int64_t position, size_t count)
{
    // Rounded up at the start, since the samples after the end may be still to come.
    const size_t whole = whole_vectors(count);
    const size_t lead = whole - count;
    d_errors.resize(std::max(d_errors.size(), whole));
    d_kernels.prediction_error(input.read(position - int64_t(lead + order), whole + order) + order,
                               d_taps.data(), whole, d_errors.data());
    return d_errors.data() + lead;
}

} // namespace gr::icm
