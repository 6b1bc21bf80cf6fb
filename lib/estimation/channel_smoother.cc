// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_smoother.h"

#include "support/cholesky.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::icm
{
namespace
{

// The carriers that one output is made from.
constexpr size_t max_inputs = 64;
// Filters are designed for SNRs 9 dB apart, up to 63 dB.
constexpr double snr_step_ratio = 8;
constexpr int max_snr_step = 7;
// D, in prefixes: one path between two samples; cyclic delay; and echoes that fill half the prefix,
// all of it, or twice that.
constexpr double whole_prefix = 0.6;
constexpr std::array half_spreads{0.03, 0.14, 0.3, whole_prefix, 1.1};
// A value with less than this share of the mean weight is made up from its neighbours, whose say
// falls by this factor with each carrier.
constexpr float least_weight_share = 0.5F;
constexpr float neighbour_decay = 0.3F;
// Such neighbours are some two carriers off, so their error is this many squared steps.
constexpr float fill_reach = 4;

} // namespace

channel_smoother::channel_smoother(const carrier_map& map)
    : d_map(map), d_inputs(std::min<size_t>(max_inputs, map.used)), d_trial(map.row_len),
      d_taken_out(map.row_len), d_filled(map.row_len), d_fill_weights(map.row_len)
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
    const cholesky<double, max_inputs> matrix(d_inputs, [&](size_t row, size_t column) {
        return correlation(first + row, first + column) + (row == column ? noise : 0);
    });

    for (size_t output = tile; output < std::min<size_t>(tile + vector_len, d_map.used); ++output) {
        std::array<double, max_inputs> weights{};
        for (size_t i = 0; i < d_inputs; ++i)
            weights[i] = correlation(output, first + i);
        weights = matrix.solve(weights);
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

void channel_smoother::apply(const filter& chosen, const sample* in, sample* out) const
{
    for (size_t tile = 0; tile < size_t(d_map.used); tile += vector_len)
        d_kernels.weigh(in + first_input(tile), d_inputs, &chosen.weights[tile * d_inputs],
                        out + tile);
}

void channel_smoother::fit(const sample* estimate, float noise, sample* out)
{
    const double power = d_signal_kernels.energy(estimate, d_map.row_len);
    const double steps = std::log(power / d_map.used / noise) / std::log(snr_step_ratio);
    d_snr_step = steps < max_snr_step ? int(std::ceil(std::max(steps, 1.0))) : max_snr_step;

    // Mallows' Cp: what a filter takes out, plus twice the noise it is free to follow.
    d_chosen = nullptr;
    double least_risk = 2.0 * noise * d_map.used;
    std::copy_n(estimate, d_map.row_len, out);
    for (const double prefixes : half_spreads) {
        const filter& candidate = filter_for(prefixes * d_map.cp_len, d_snr_step);
        double risk = 2.0 * noise * candidate.trace;
        if (risk >= least_risk)
            break;
        apply(candidate, estimate, d_trial.data());
        for (int i = 0; i < d_map.used; ++i)
            d_taken_out[i] = estimate[i] - d_trial[i];
        risk += d_signal_kernels.energy(d_taken_out.data(), d_map.row_len);
        if (risk < least_risk) {
            least_risk = risk;
            d_chosen = &candidate;
            std::copy(d_trial.begin(), d_trial.end(), out);
            // It took out no more than noise would give, so no wider filter is worth a try.
            if (risk < noise * (float(d_map.used) + candidate.trace))
                break;
        }
    }
}

void channel_smoother::apply_for_prefix(const sample* in, sample* out)
{
    apply(filter_for(whole_prefix * d_map.cp_len, d_snr_step), in, out);
}

// The mean squared step from one carrier to the next, less what the noise adds to it.
float channel_smoother::roughness(const sample* estimate, const float* weights, float noise) const
{
    float steps = 0;
    float total = 1e-20F;
    for (int i = 1; i < d_map.used; ++i) {
        const float weight = weights[i] * weights[i - 1] / (weights[i] + weights[i - 1] + 1e-20F);
        steps += weight * std::norm(estimate[i] - estimate[i - 1]) - noise;
        total += weight;
    }
    return std::max(0.F, steps / total);
}

// A doubtful value is blended with its neighbours' mean, unless the channel is so rough that it is
// still the better of the two.
void channel_smoother::fill_in(const sample* estimate, const float* weights, float least_weight,
                               float noise)
{
    const int used = d_map.used;
    std::fill(d_filled.begin(), d_filled.end(), 0);
    std::fill(d_fill_weights.begin(), d_fill_weights.end(), 0);
    for (const bool is_upward : {true, false}) {
        sample sum = 0;
        float total = 0;
        for (int step = 0; step < used; ++step) {
            const int i = is_upward ? step : used - 1 - step;
            d_filled[i] += sum = neighbour_decay * sum + weights[i] * estimate[i];
            d_fill_weights[i] += total = neighbour_decay * total + weights[i] + 1e-20F;
        }
    }
    const float fill_error = fill_reach * roughness(estimate, weights, noise);
    for (int i = 0; i < used; ++i) {
        const float odds = weights[i] * fill_error / noise;
        const float own = std::min(1.F, std::max(weights[i] / least_weight, odds / (1 + odds)));
        d_filled[i] = own * estimate[i] + (1 - own) / d_fill_weights[i] * d_filled[i];
    }
}

float channel_smoother::fit(const sample* estimate, const float* weights, float noise, sample* out)
{
    const int used = d_map.used;
    const float mean = std::reduce(weights, weights + used, 1e-20F) / float(used);
    const float least = least_weight_share * mean;
    if (std::any_of(weights, weights + used, [least](float weight) { return weight < least; })) {
        fill_in(estimate, weights, least, noise);
        estimate = d_filled.data();
    }
    fit(estimate, noise / mean, out);
    return noise / mean * noise_gain();
}

} // namespace gr::icm
