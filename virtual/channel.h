// SPDX-License-Identifier: GPL-3.0-or-later
// From the sender's converter to the listener's: level, echo, carrier offset, noise and clipping.
#pragma once

#include "cable.h"

#include <random>
#include <vector>

namespace icm_virtual
{

class channel
{
public:
    explicit channel(const settings& options) : d_options(options), d_state(options.seed)
    {
        std::mt19937_64 engine(options.seed);
        std::normal_distribution<float> normal(0, std::sqrt(0.5F));
        for (sample& value : d_gaussians)
            value = {normal(engine), normal(engine)};
    }

    void apply(const packet& in, const tuning& listener, sample* out)
    {
        const double offset = d_options.offset_hz + in.sender.frequency - listener.frequency;
        const double net_db = in.sender.gain + listener.gain - d_options.loss_db;
        const bool is_in_band = std::abs(offset) < listener.rate / 2;
        const float level = is_in_band ? amplitude(std::isnan(net_db) ? 0 : net_db) : 0;
        const float noise = amplitude(d_options.noise_db);
        const auto echo = float(d_options.echo);
        const double step = 2 * M_PI * offset / listener.rate;
        const sample turn = std::polar(1.0F, float(step));
        sample carrier = std::polar(level, float(d_phase));
        for (size_t i = 0; i < in.count; ++i) {
            sample value = from_wire(in.samples[i]);
            // Nothing is resampled: at another rate only the power gets through.
            if (in.sender.rate != listener.rate)
                value *= gaussian();
            const sample late = d_delayed[0];
            d_delayed = {d_delayed[1], d_delayed[2], value};
            out[i] = from_wire(to_wire((value + echo * late) * carrier + noise * gaussian()));
            carrier *= turn;
        }
        d_phase = std::remainder(d_phase + step * in.count, 2 * M_PI);
    }

private:
    static float amplitude(double decibels) { return float(std::pow(10, decibels / 20)); }

    /// A random pick from a table costs a tenth of a fresh draw.
    sample gaussian()
    {
        d_state = d_state * 6364136223846793005U + 1442695040888963407U;
        return d_gaussians[d_state >> 48];
    }

    const settings d_options;
    std::vector<sample> d_gaussians = std::vector<sample>(1 << 16);
    uint64_t d_state;
    std::array<sample, 3> d_delayed{};
    double d_phase = 0;
};

} // namespace icm_virtual
