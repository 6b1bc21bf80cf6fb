// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_tracker.h"

#include <cmath>

namespace gr::icm
{
namespace
{

// Rows have about unit power, so this is 70 dB down: near what floats can tell.
constexpr float least_noise = 1e-7F;
constexpr double likely_clock_offset = 50e-6;

float mean_power(const std::vector<sample>& row, int used)
{
    float total = 0;
    for (const sample value : row)
        total += std::norm(value);
    return total / float(used);
}

} // namespace

channel_tracker::channel_tracker(const carrier_map& map)
    : d_map(map), d_smoother(map), d_from_centre(map.row_len),
      d_ones(size_t{preamble_symbols} * map.row_len, 1), d_rough(map.row_len),
      d_channel(map.row_len), d_gradient(map.row_len), d_energy(map.row_len), d_step(map.row_len)
{
}

float channel_tracker::power() const
{
    return mean_power(d_channel, d_map.used);
}

std::vector<sample> channel_tracker::plausible_channel()
{
    std::vector<sample> channel(d_map.row_len);
    d_smoother.apply_for_prefix(d_trained.data(), channel.data());
    return channel;
}

double channel_tracker::time_of(size_t symbol) const
{
    return double(body_start(d_map, symbol)) / d_map.symbol_len();
}

// Training carriers have unit power, so the gradient from a channel of zero is the sum of y / x.
void channel_tracker::estimate(const sample* y, const sample* x, size_t rows)
{
    const size_t row_len = d_map.row_len;
    std::fill(d_channel.begin(), d_channel.end(), 0);
    std::fill(d_rough.begin(), d_rough.end(), 0);
    for (size_t at = 0; at < rows * row_len; at += row_len)
        d_kernels.add_gradient(y + at, d_channel.data(), x + at, row_len, d_rough.data());
    for (sample& value : d_rough)
        value /= float(rows);

    float scatter = 0;
    for (size_t at = 0; at < rows * row_len; at += row_len)
        scatter +=
            d_kernels.add_gradient(y + at, d_rough.data(), x + at, row_len, d_gradient.data());
    d_noise = least_noise + scatter / float((rows - 1) * d_map.used);
    d_smoother.fit(d_rough.data(), d_noise / float(rows), d_channel.data());
    d_error = d_noise * d_smoother.noise_gain() / float(rows);
    forget_observations();
}

void channel_tracker::forget_observations()
{
    std::fill(d_gradient.begin(), d_gradient.end(), 0);
    std::fill(d_energy.begin(), d_energy.end(), 0);
    d_observed = 0;
}

void channel_tracker::start(const sample* y)
{
    estimate(y, d_ones.data(), preamble_symbols);
    double moment = 0;
    double total = least_noise;
    for (int i = 0; i < d_map.used; ++i) {
        moment += d_map.frequencies[i] * std::norm(d_channel[i]);
        total += std::norm(d_channel[i]);
    }
    d_centre = moment / total;
    for (int i = 0; i < d_map.used; ++i)
        d_from_centre[i] = d_map.frequencies[i] - float(d_centre);
}

void channel_tracker::train(sample* y, const sample* x, float training_gain, bool agile,
                            drift* taken_out)
{
    const double clock_slope = d_map.slope_of(d_map.symbol_len() * likely_clock_offset);
    d_phase = agile ? drift_filter({1, 0.3, 0.03, 0.003}) : drift_filter({1, 0.3, 0.002, 0.0001});
    d_slope = drift_filter({d_map.slope_of(0.1), clock_slope, 0, clock_slope / 300});
    const size_t row_len = d_map.row_len;
    for (size_t symbol = 0; symbol < training_symbols; ++symbol) {
        taken_out[symbol] = {};
        correct(symbol, y + symbol * row_len, taken_out[symbol]);
        measure_drift(symbol, y + symbol * row_len, x + symbol * row_len, taken_out[symbol]);
    }
    for (size_t symbol = 0; symbol < training_symbols; ++symbol)
        correct(symbol, y + symbol * row_len, taken_out[symbol]);
    estimate(y, x, training_symbols);

    for (int i = 0; i < d_map.used; ++i) {
        d_channel[i] /= training_gain;
        d_rough[i] /= training_gain;
    }
    d_trained = d_rough;
    d_error /= training_gain * training_gain;
    d_wander = d_least_wander = agile ? d_noise * d_smoother.noise_gain() / 4 : 1e-7F;
}

drift channel_tracker::predict(size_t symbol) const
{
    const double time = time_of(symbol);
    const double slope = d_slope.at(time);
    return {d_phase.at(time) - slope * d_centre, slope};
}

void channel_tracker::measure_drift(size_t symbol, const sample* y, const sample* x,
                                    drift taken_out)
{
    const match_sums sums =
        d_kernels.match(y, d_channel.data(), x, d_from_centre.data(), d_map.row_len);
    if (!(sums.energy > least_noise && sums.spread > least_noise))
        return;
    const double time = time_of(symbol);
    d_phase.observe(time, taken_out.phase + taken_out.slope * d_centre + std::arg(sums.correlation),
                    d_noise / (2 * sums.energy));
    d_slope.observe(time, taken_out.slope + sums.tilt / sums.spread, d_noise / (2 * sums.spread));
}

void channel_tracker::correct(size_t symbol, sample* y, drift& taken_out) const
{
    const drift now = predict(symbol);
    d_kernels.rotate(y, d_map.frequencies.data(), nullptr, float(taken_out.phase - now.phase),
                     float(taken_out.slope - now.slope), d_map.row_len, y);
    taken_out = now;
}

void channel_tracker::observe(size_t symbol, sample* y, const sample* x, drift& taken_out)
{
    measure_drift(symbol, y, x, taken_out);
    correct(symbol, y, taken_out);
    d_kernels.add_gradient(y, d_channel.data(), x, d_map.row_len, d_gradient.data());
    for (int i = 0; i < d_map.row_len; ++i)
        d_energy[i] += std::norm(x[i]);
    ++d_observed;
}

// One Kalman gain for all carriers. A step far larger than the noise explains means fading.
void channel_tracker::adapt()
{
    if (d_observed == 0)
        return;
    const auto rows = float(d_observed);
    d_smoother.apply(d_gradient.data(), d_step.data());
    const float step_noise = d_noise * d_smoother.noise_gain() / rows;
    d_error += d_wander * rows;
    const float step_power = mean_power(d_step, d_map.used) / (rows * rows);
    const float excess = std::clamp(step_power - 3 * (d_error + step_noise), 0.F, 1.F);
    d_error += excess;
    d_wander = std::max(d_least_wander, 0.9F * d_wander + 0.3F * excess / rows);

    // The average is kept unsmoothed: fed back, the smoother's overshoot would grow without end.
    const float weight = rows * step_noise / d_error;
    for (int i = 0; i < d_map.row_len; ++i)
        d_rough[i] += (d_gradient[i] + d_energy[i] * (d_channel[i] - d_rough[i])) *
                      (1 / (weight + d_energy[i]));
    d_smoother.apply(d_rough.data(), d_channel.data());
    d_error *= step_noise / (d_error + step_noise);
    forget_observations();
}

} // namespace gr::icm
