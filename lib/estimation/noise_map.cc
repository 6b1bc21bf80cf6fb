// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/noise_map.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::icm
{
namespace
{

// Rows have about unit power, so this is 70 dB down: near what floats can tell.
constexpr float least_noise = 1e-7F;
// In standard deviations: to doubt that the noise is white at all, and then to raise one level.
constexpr float first_significance = 4.2F;
constexpr float further_significance = 2.5F;
// The floor is known from the training, to about 8%.
constexpr float floor_margin = 1.15F;
// A carrier's level is also measured over this many blocks on each side, for weak interferers.
constexpr size_t wide_reach = 3;

/// What a mean of so many unit exponentials passes as seldom as a Gaussian does `deviations`
/// (Wilson and Hilferty, 1931).
float quantile(float count, float deviations)
{
    const float root = 1 - 1 / (9 * count) + deviations / (3 * std::sqrt(count));
    return root * root * root;
}

} // namespace

noise_map::noise_map(const carrier_map& map)
    : d_map(map), d_errors(map.row_len), d_block_sums(map.row_len), d_carrier_weights(map.row_len),
      d_wide_sums(map.row_len)
{
}

float* noise_map::errors(size_t symbol)
{
    if (symbol >= d_totals.size()) {
        d_totals.resize(2 * symbol + 1);
        d_errors.extend(d_totals.size());
    }
    return d_errors[symbol];
}

float noise_map::mean_error(size_t first, size_t end) const
{
    return std::accumulate(&d_totals[first], d_totals.data() + end, 0.F) /
           float((end - first) * d_map.used);
}

size_t noise_map::symbols_in(size_t first_block, size_t end_block) const
{
    return std::min(d_symbols, end_block * block_symbols) - first_block * block_symbols;
}

// From the geometric mean, which a few loud carriers hardly move. That of an exponential is its
// mean over exp(Euler's constant), and a float's bits are nearly its logarithm.
float noise_map::typical_error(size_t symbol) const
{
    constexpr float exp_euler = 1.781F;
    constexpr int spare_bits = 11; // so that the sum over 2,048 carriers fits
    uint32_t sum = 0;
    for (int i = 0; i < d_map.used; ++i) {
        const float error = d_errors[symbol][i] + 1e-3F * least_noise;
        uint32_t bits = 0;
        std::memcpy(&bits, &error, sizeof bits);
        sum += bits >> spare_bits;
    }
    sum = sum / d_map.used << spare_bits;
    float mean = 0;
    std::memcpy(&mean, &sum, sizeof mean);
    return exp_euler * mean;
}

void noise_map::sum_blocks()
{
    d_block_sums.extend(blocks());
    for (size_t block = 0; block < blocks(); ++block) {
        const size_t first = block * block_symbols;
        d_kernels.sum_rows(d_errors[first], &d_symbol_weights[first], symbols_in(block, block + 1),
                           d_map.row_len, d_block_sums[block]);
    }
}

bool noise_map::fits_floor(float reference, float freedom)
{
    const auto most = [&](size_t count) {
        return reference * float(count) * quantile(freedom * float(count), first_significance);
    };
    const auto any_above = [&](const float* values, size_t count, float limit) {
        int above = 0;
        for (size_t i = 0; i < count; ++i)
            above += int(!(values[i] <= limit));
        return above > 0;
    };
    if (any_above(d_totals.data(), d_symbols, most(d_map.used)))
        return false;
    d_symbol_weights.assign(d_symbols, 1);
    sum_blocks();
    std::fill(d_wide_sums.begin(), d_wide_sums.end(), 0);
    for (size_t block = 0; block < blocks(); ++block) {
        if (any_above(d_block_sums[block], d_map.row_len, most(symbols_in(block, block + 1))))
            return false;
        std::transform(d_wide_sums.begin(), d_wide_sums.end(), d_block_sums[block],
                       d_wide_sums.begin(), std::plus<>());
    }
    return !any_above(d_wide_sums.data(), d_map.row_len, most(d_symbols));
}

void noise_map::fit_symbols(float reference, float freedom, bool is_first)
{
    // The geometric mean is worth 0.6 as many errors.
    const float count = freedom * float(d_map.used) * (is_first ? 0.6F : 1);
    const float limit = quantile(count, further_significance);
    d_symbol_weights.resize(d_symbols);
    for (size_t symbol = 0; symbol < d_symbols; ++symbol) {
        const float* const errors = d_errors[symbol];
        const float mean =
            is_first
                ? typical_error(symbol)
                : d_kernels.dot(errors, d_carrier_weights[symbol / block_symbols], d_map.row_len) /
                      float(d_map.used);
        d_symbol_weights[symbol] = mean > limit * reference ? reference / mean : 1;
    }
}

void noise_map::fit_carriers(float reference, float freedom)
{
    std::array<float, 2 * wide_reach + 1> ones{};
    ones.fill(1);
    sum_blocks();
    d_carrier_weights.extend(blocks());
    for (size_t block = 0; block < blocks(); ++block) {
        const size_t first = block - std::min(block, wide_reach);
        const size_t end = std::min(blocks(), block + wide_reach + 1);
        d_kernels.sum_rows(d_block_sums[first], ones.data(), end - first, d_map.row_len,
                           d_wide_sums.data());

        const auto own_count = float(symbols_in(block, block + 1));
        const auto wide_count = float(symbols_in(first, end));
        const float own_limit = quantile(freedom * own_count, further_significance);
        const float wide_limit = quantile(freedom * wide_count, further_significance);
        const float own_scale = 1 / (own_count * reference);
        const float wide_scale = 1 / (wide_count * reference);
        const float* const sums = d_block_sums[block];
        float* const weights = d_carrier_weights[block];
        for (int i = 0; i < d_map.row_len; ++i) {
            const float own = std::max(1.F, sums[i] * own_scale);
            const float wide = d_wide_sums[i] * wide_scale;
            const float steady = wide > wide_limit ? wide : 1;
            const bool differs = std::max(own - own_limit * steady, steady - own_limit * own) > 0;
            weights[i] = 1 / (differs ? own : steady);
        }
    }
}

void noise_map::fit_levels(float reference, float freedom)
{
    fit_symbols(reference, freedom, true);
    fit_carriers(reference, freedom);
    fit_symbols(reference, freedom, false);
    fit_carriers(reference, freedom);
}

void noise_map::measure_training(size_t symbols, float freedom)
{
    d_symbols = symbols;
    float log_sum = 0;
    for (size_t symbol = 0; symbol < symbols; ++symbol)
        log_sum += std::log(typical_error(symbol));
    // The symbols of a fit share their errors, so each one's level is not to be had apart.
    const float typical = std::exp(log_sum / float(symbols)) + least_noise;
    d_is_white = fits_floor(floor_margin * typical, freedom);
    d_floor = least_noise + (d_is_white ? mean_error(0, symbols) : typical) / freedom;
    if (d_is_white)
        return;
    fit_levels(typical, freedom);

    // So few errors may miss a carrier, whose neighbours then speak for it.
    float* const weights = d_carrier_weights[0];
    std::copy_n(weights, d_map.used, d_wide_sums.begin());
    for (int i = 1; i + 1 < d_map.used; ++i)
        weights[i] = std::min(weights[i], 2 * std::sqrt(d_wide_sums[i - 1] * d_wide_sums[i + 1]));
}

void noise_map::measure(size_t symbols, float excess)
{
    d_symbols = symbols;
    const float reference = d_floor * (1 + excess);
    d_is_white = fits_floor(floor_margin * reference, 1);
    if (!d_is_white)
        fit_levels(reference, 1);
}

void noise_map::foresee(const std::vector<float>& symbol_weights)
{
    if (std::all_of(symbol_weights.begin(), symbol_weights.end(),
                    [](float one) { return one == 1; }))
        return;
    if (d_is_white) {
        d_symbol_weights.assign(d_symbols, 1);
        d_carrier_weights.extend(1);
        std::fill_n(d_carrier_weights[0], d_map.row_len, 1);
    }
    d_symbol_weights.insert(d_symbol_weights.end(), symbol_weights.begin(), symbol_weights.end());
    d_is_white = false;
}

void noise_map::weights(size_t symbol, float* out) const
{
    std::fill_n(out, d_map.row_len, 1);
    limit_weights(symbol, out);
}

void noise_map::limit_weights(size_t symbol, float* row) const
{
    if (d_is_white)
        return;
    const float* const carriers = d_carrier_weights[std::min(symbol / block_symbols, blocks() - 1)];
    const float weight = symbol < d_symbol_weights.size() ? d_symbol_weights[symbol] : 1;
    std::transform(
        carriers, carriers + d_map.row_len, row, row,
        [weight](float carrier, float most) { return std::min(most, weight * carrier); });
}

std::optional<int> noise_map::noisiest_place() const
{
    constexpr float least_level = 4; // 6 dB
    std::optional<int> noisiest;
    float highest = least_level * float(blocks());
    for (int i = 0; i < d_map.used && !d_is_white; ++i) {
        float sum = 0;
        for (size_t block = 0; block < blocks(); ++block)
            sum += 1 / d_carrier_weights[block][i];
        if (sum > highest) {
            highest = sum;
            noisiest = i;
        }
    }
    return noisiest;
}

bool noise_map::has_steady_carrier() const
{
    for (int i = 0; i < d_map.used && !d_is_white; ++i) {
        size_t block = 0;
        while (block < blocks() && d_carrier_weights[block][i] < 1)
            ++block;
        if (block == blocks())
            return true;
    }
    return false;
}

} // namespace gr::icm
