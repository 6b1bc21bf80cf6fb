// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_tracker.h"

namespace gr::icm
{
namespace
{

// Rows have about unit power.
constexpr double first_variance = 1;
// A trend's smoother has a quarter of its filter's variance, in the steady state.
constexpr float smoothing_gain = 4;

} // namespace

channel_tracker::channel_tracker(const carrier_map& map, channel_smoother& smoother)
    : d_map(map), d_smoother(smoother), d_values(map.row_len), d_certainties(map.row_len)
{
}

void channel_tracker::reset(float noise, double tracking_index)
{
    d_filters.assign(d_map.used, trend_filter(first_variance, tracking_index * noise));
    d_smoothers.assign(d_map.used, {});
    d_steps.clear();
    d_noise = noise;
}

void channel_tracker::observe(const sample* sums, const float* energies)
{
    for (int k = 0; k < d_map.used; ++k)
        d_steps.push_back(
            d_filters[k].step(sums[k] * (1 / (energies[k] + 1e-20F)), energies[k] / d_noise));
}

float channel_tracker::predict(size_t symbol, sample* gains)
{
    const size_t observed = d_steps.size() / d_map.used;
    for (int k = 0; k < d_map.used; ++k) {
        d_values[k] = d_filters[k].predict(float(symbol - observed));
        d_certainties[k] = float(d_noise / d_filters[k].value_var());
    }
    return d_smoother.fit(d_values.data(), d_certainties.data(), d_noise, gains);
}

const sample* channel_tracker::smooth_back_alone()
{
    const size_t first = d_steps.size() - d_map.used;
    for (int k = 0; k < d_map.used; ++k) {
        const trend_step& done = d_steps[first + k];
        d_values[k] = d_smoothers[k].smooth_back(done);
        d_certainties[k] = smoothing_gain * d_noise / (done.value_var * done.shrink);
    }
    d_steps.resize(first);
    return d_values.data();
}

float channel_tracker::smooth_back(sample* gains)
{
    smooth_back_alone();
    return d_smoother.fit(d_values.data(), d_certainties.data(), d_noise, gains);
}

} // namespace gr::icm
