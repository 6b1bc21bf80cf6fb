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
        if (step != d_step)
            tabulate_turns(step);
        const sample carrier = std::polar(level, float(d_phase));
        sample* const sent = d_sent.data() + echo_delay;
        std::transform(in.samples.begin(), in.samples.begin() + in.count, sent, from_wire);
        // Nothing is resampled: at another rate only the power gets through.
        if (in.sender.rate != listener.rate)
            std::for_each(sent, sent + in.count, [this](sample& value) { value *= gaussian(); });
        for (size_t i = 0; i < in.count; ++i)
            out[i] = noise * gaussian();
        for (size_t i = 0; i < in.count; ++i)
            out[i] =
                from_wire(to_wire((sent[i] + echo * d_sent[i]) * carrier * d_turns[i] + out[i]));
        std::copy_n(d_sent.begin() + in.count, echo_delay, d_sent.begin());
        d_phase = std::remainder(d_phase + step * in.count, 2 * M_PI);
    }

private:
    static constexpr size_t echo_delay = 3;

    static float amplitude(double decibels) { return float(std::pow(10, decibels / 20)); }

    void tabulate_turns(double step)
    {
        d_step = step;
        for (size_t i = 0; i < d_turns.size(); ++i)
            d_turns[i] = std::polar(1.0, step * double(i));
    }

    /// A random pick from a table costs a tenth of a fresh draw.
    sample gaussian()
    {
        d_state = d_state * 6364136223846793005U + 1442695040888963407U;
        return d_gaussians[d_state >> 48];
    }

    const settings d_options;
    std::vector<sample> d_gaussians = std::vector<sample>(1 << 16);
    uint64_t d_state;
    std::array<sample, echo_delay + packet::capacity> d_sent{};
    std::array<sample, packet::capacity> d_turns{};
    double d_step = NAN, d_phase = 0;
};

} // namespace icm_virtual
