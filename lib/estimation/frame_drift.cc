// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frame_drift.h"

#include "frame/frame_shape.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Standard deviations, before anything is measured: two cheap crystals; and in samples, how far the
// channel estimate's timing may be from that of the frame's first sample.
constexpr double likely_clock_offset = 50e-6;
constexpr double likely_timing_error = 0.1;
// Gains stay within these, so that rows can be divided by them: -60 dB and +60 dB.
constexpr float least_gain = 1e-3F;
constexpr float greatest_gain = 1e3F;

} // namespace

void frame_drift::reset(size_t symbols, bool fits_clock)
{
    d_fits_clock = fits_clock;
    forget();
    d_gains.assign(symbols, 1);
    d_first_slope = d_slope_rate = d_turn = 0;
}

void frame_drift::forget()
{
    d_measured.clear();
    d_assumed.clear();
    d_sums = {};
}

double frame_drift::slope(size_t symbol) const
{
    return d_first_slope + d_slope_rate * symbol_time(d_map, symbol);
}

rotation frame_drift::steady_at(size_t symbol) const
{
    const double phase = std::remainder(d_turn * symbol_time(d_map, symbol), 2 * M_PI);
    return {float(phase), float(slope(symbol))};
}

void frame_drift::observe(const match_sums& sums, sample assumed, float noise)
{
    const size_t symbol = d_measured.size();
    if (!(sums.energy > 1e-12F && std::isfinite(std::norm(sums.moment) + sums.spread))) {
        d_measured.push_back({0, 0});
        d_assumed.push_back({0, 0});
        return;
    }
    const float inverse = 1 / sums.energy;
    const sample ratio = sums.correlation * inverse;
    const float centroid = sums.centroid * inverse;
    d_measured.push_back({assumed * ratio, sums.energy / (noise * std::norm(assumed))});
    d_assumed.push_back({slope(symbol), centroid});

    // With the row's own phase taken out, the error of its slope is tilt / spread.
    const double spread = std::max(0.F, sums.spread - centroid * sums.centroid) * std::norm(ratio);
    const double tilt = std::imag(sums.moment * std::conj(ratio));
    const double time = symbol_time(d_map, symbol);
    const double information = 2 * spread / noise;
    const double weighted_slope = information * slope(symbol) + 2 * tilt / noise;
    d_sums.information += information;
    d_sums.time += information * time;
    d_sums.squared_time += information * time * time;
    d_sums.slope += weighted_slope;
    d_sums.time_by_slope += weighted_slope * time;
}

void frame_drift::rebase()
{
    for (size_t t = 0; t < d_measured.size(); ++t) {
        d_measured[t].value = d_gains[t];
        d_assumed[t].slope = slope(t);
    }
}

void frame_drift::fit_clock()
{
    const double first = d_sums.information + std::pow(d_map.slope_of(likely_timing_error), -2);
    const double second = d_sums.squared_time +
                          std::pow(d_map.slope_of(likely_clock_offset * d_map.symbol_len()), -2);
    const double determinant = first * second - d_sums.time * d_sums.time;
    if (!d_fits_clock || !(determinant > 1e-12 * first * second))
        return;
    d_first_slope = (second * d_sums.slope - d_sums.time * d_sums.time_by_slope) / determinant;
    d_slope_rate = (first * d_sums.time_by_slope - d_sums.time * d_sums.slope) / determinant;
}

void frame_drift::fit()
{
    fit_clock();
    // Each gain was measured at the centroid, which a new slope turns.
    for (size_t t = 0; t < d_measured.size(); ++t) {
        const auto angle = float((d_assumed[t].slope - slope(t)) * d_assumed[t].centroid);
        d_measured[t].value *=
            std::abs(angle) < 0.1F ? sample(1 - angle * angle / 2, angle) : std::polar(1.F, angle);
        d_assumed[t].slope = slope(t);
    }
    d_turn = d_smoother.smooth(d_measured, d_gains);
    for (sample& gain : d_gains)
        if (!(std::norm(gain) > least_gain * least_gain &&
              std::norm(gain) < greatest_gain * greatest_gain))
            gain = least_gain;
}

} // namespace gr::icm
