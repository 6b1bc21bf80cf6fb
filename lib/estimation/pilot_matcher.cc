// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/pilot_matcher.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Errors over the noise. One pilot's passes the first one time in 14; the mean over a symbol's
// pilots, or over a few symbols of one pilot, hardly ever passes the second.
constexpr float misfit_error = 2;
constexpr float outlying_error = 4;
constexpr int most_reweighings = 3;
// Of the symbols in which a pilot misfits. A burst of interference covers fewer.
constexpr double fading_share = 0.25;
// Between the errors of successive symbols.
constexpr float fading_correlation = 0.35F;

} // namespace

pilot_matcher::pilot_matcher(const carrier_map& map, const sent_frame& sent,
                             const grid<sample>& received)
    : d_sent(sent), d_received(received)
{
    for (const int32_t place : map.pilot_places)
        d_pilots.push_back({place, map.frequencies[place], {}});
}

void pilot_matcher::reset(const grid<sample>& responses, const float* weights, float noise)
{
    for (pilot& one : d_pilots) {
        one.responses = {responses[0][one.place], responses[1][one.place]};
        one.trained_weight = weights[one.place];
        one.total = {};
    }
    d_noise = noise;
    d_symbol_weights.clear();
}

void pilot_matcher::gather(size_t first, size_t end, const frame_drift& drift)
{
    d_cells.resize((end - first) * d_pilots.size());
    d_fits.resize(end - first);
    for (size_t index = 0; index < d_pilots.size(); ++index) {
        const pilot& one = d_pilots[index];
        std::complex<double> turn = std::polar(1.0, drift.slope(first) * one.frequency);
        const std::complex<double> step = std::polar(1.0, drift.slope_per_symbol() * one.frequency);
        for (size_t symbol = first; symbol < end; ++symbol, turn *= step) {
            sample expected = one.responses[0] * d_sent.ports[0][symbol][one.place];
            if (d_sent.port_count > 1)
                expected += one.responses[1] * d_sent.ports[1][symbol][one.place];
            d_cells[(symbol - first) * d_pilots.size() + index] = {d_received[symbol][one.place],
                                                                   expected * sample(turn)};
        }
    }
}

void pilot_matcher::fit_symbols()
{
    for (pilot& one : d_pilots)
        one.run = {};
    const float error_scale = 1 / std::max(1.F, float(d_pilots.size()) - 1);
    const cell* cells = d_cells.data();
    for (auto& [fitted, noise] : d_fits) {
        match_sums sums{};
        for (size_t i = 0; i < d_pilots.size(); ++i) {
            const pilot& one = d_pilots[i];
            const sample product = one.weight * cells[i].received * std::conj(cells[i].expected);
            const float power = one.weight * std::norm(cells[i].expected);
            sums.correlation += product;
            sums.moment += one.frequency * product;
            sums.energy += power;
            sums.centroid += one.frequency * power;
            sums.spread += one.frequency * one.frequency * power;
        }
        const sample gain = sums.correlation * (1 / (sums.energy + 1e-20F));
        float scatter = 0;
        for (pilot& one : d_pilots) {
            const sample difference = cells->received - gain * cells->expected;
            const sample matched = difference * std::conj(cells->expected);
            const float error = std::norm(difference);
            one.run.matched_energy += std::norm(matched);
            one.run.lagged += std::real(matched * std::conj(one.run.last));
            one.run.last = matched;
            scatter += one.weight * error * error_scale;
            one.run.energy += error;
            one.run.misfits += size_t(one.trained_weight * error > misfit_error * d_noise);
            ++cells;
        }
        fitted = sums;
        noise = scatter > outlying_error * d_noise ? scatter : d_noise;
    }
}

bool pilot_matcher::reweigh()
{
    const float expected = d_noise * float(d_fits.size());
    const auto by_error = [](const pilot& a, const pilot& b) {
        return a.weight * a.run.energy < b.weight * b.run.energy;
    };
    const auto [best, worst] = std::minmax_element(d_pilots.begin(), d_pilots.end(), by_error);
    // What all of them share is a symbol's trouble, not a pilot's.
    const float shared = std::max(expected, best->weight * best->run.energy);
    if (!(worst->weight * worst->run.energy > outlying_error * shared))
        return false;
    for (pilot& one : d_pilots)
        one.weight = std::min(one.trained_weight, expected / (one.run.energy + 1e-30F));
    return true;
}

void pilot_matcher::observe(size_t first, size_t end, frame_drift& drift)
{
    gather(first, end, drift);
    for (pilot& one : d_pilots)
        one.weight = one.trained_weight;
    fit_symbols();
    for (int round = 0; round < most_reweighings && d_pilots.size() > 2 && reweigh(); ++round)
        fit_symbols();
    for (const auto& [sums, noise] : d_fits) {
        drift.observe(sums, 1, noise);
        d_symbol_weights.push_back(d_noise / noise);
    }
    for (pilot& one : d_pilots) {
        one.total.energy += one.run.energy;
        one.total.misfits += one.run.misfits;
        one.total.matched_energy += one.run.matched_energy;
        one.total.lagged += one.run.lagged;
    }
}

noise_estimate pilot_matcher::noise() const
{
    // Successive differences share a cell, so three are as precise as two separate errors.
    constexpr double efficiency = 2. / 3;
    const auto symbols = double(d_symbol_weights.size());
    // A symbol's gain takes one pilot's worth of the errors.
    const double spare_pilots = double(d_pilots.size()) - 1;
    if (symbols < 2 || spare_pilots < 1)
        return {};
    double energy = 0;
    for (const pilot& one : d_pilots)
        energy += one.total.energy * (1 - one.total.lagged / (one.total.matched_energy + 1e-30F));
    return {energy / (symbols * spare_pilots), efficiency * (symbols - 1) * spare_pilots};
}

bool pilot_matcher::shows_selective_fading() const
{
    const auto misfitting = std::count_if(d_pilots.begin(), d_pilots.end(), [&](const pilot& one) {
        return double(one.total.misfits) > 1 + fading_share * double(d_symbol_weights.size()) &&
               one.total.lagged > fading_correlation * one.total.matched_energy;
    });
    return misfitting > 0 && 2 * size_t(misfitting) >= d_pilots.size();
}

} // namespace gr::icm
