// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/pilot_interpolator.h"

#include "support/cholesky.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// The correlation of neighbouring pilots: at 64 carriers, that of an RMS delay of 0.6 samples.
constexpr double neighbour_correlation = 0.7;
// Of a pilot's power, once it is smoothed over time.
constexpr double pilot_noise = 0.01;

} // namespace

pilot_interpolator::pilot_interpolator(const carrier_map& map)
    : d_map(map), d_carriers(map.used), d_delay(map.used)
{
    std::vector<int32_t> pilots = map.pilot_places;
    const size_t count = std::min(most_pilots, pilots.size());
    const double spacing = double(map.used) / double(std::max<size_t>(1, pilots.size()));
    const auto correlation = [&](int32_t a, int32_t b) {
        return std::pow(neighbour_correlation,
                        std::pow((map.carriers[a] - map.carriers[b]) / spacing, 2));
    };
    for (int32_t place = 0; place < map.used; ++place) {
        std::partial_sort(
            pilots.begin(), pilots.begin() + ptrdiff_t(count), pilots.end(),
            [&](int32_t a, int32_t b) { return std::abs(a - place) < std::abs(b - place); });
        std::array<double, most_pilots> weights{};
        for (size_t i = 0; i < count; ++i)
            weights[i] = correlation(place, pilots[i]);
        weights =
            cholesky<double, most_pilots>(count, [&](size_t row, size_t column) {
                return correlation(pilots[row], pilots[column]) + (row == column ? pilot_noise : 0);
            }).solve(weights);
        std::copy_n(pilots.begin(), count, d_carriers[place].places.begin());
        std::copy_n(weights.begin(), count, d_carriers[place].weights.begin());
    }
}

void pilot_interpolator::centre_on(const sample* response)
{
    sample steps = 0;
    for (int i = 1; i < d_map.used; ++i)
        if (d_map.carriers[i] == d_map.carriers[i - 1] + 1)
            steps += response[i] * std::conj(response[i - 1]);
    const float phase_step = std::isfinite(std::norm(steps)) ? std::arg(steps) : 0;
    for (int i = 0; i < d_map.used; ++i)
        d_delay[i] = std::polar(1.F, phase_step * d_map.frequencies[i]);
}

void pilot_interpolator::apply(const sample* in, sample* out) const
{
    for (size_t place = 0; place < d_carriers.size(); ++place) {
        const carrier& one = d_carriers[place];
        out[place] = 0;
        for (size_t i = 0; i < most_pilots; ++i)
            out[place] += one.weights[i] * in[one.places[i]] * std::conj(d_delay[one.places[i]]);
        out[place] *= d_delay[place];
    }
}

} // namespace gr::icm
