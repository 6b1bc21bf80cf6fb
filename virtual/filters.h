// SPDX-License-Identifier: GPL-3.0-or-later
// Linear stages that carry their state from one packet to the next.
#pragma once

#include "samples.h"

namespace icm_virtual
{

inline double sinc(double x)
{
    return x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x);
}

/// Hann's window, which reaches 0 at -1 and 1.
inline double taper(double x)
{
    return std::abs(x) < 1 ? 0.5 + 0.5 * std::cos(M_PI * x) : 0;
}

class fir_filter
{
public:
    void apply(const samples& taps, sample* values, size_t count)
    {
        const size_t memory = taps.size() - 1;
        d_past.resize(memory);
        d_past.insert(d_past.end(), values, values + count);
        std::fill_n(reinterpret_cast<float*>(values), 2 * count, 0.0F);
        for (size_t delay = 0; delay <= memory; ++delay)
            if (taps[delay] != sample())
                kernels().add_scaled(d_past.data() + memory - delay, taps[delay], count, values);
        d_past.erase(d_past.begin(), d_past.end() - ptrdiff_t(memory));
    }

private:
    samples d_past;
};

/// A front end's response. The analogue filter is a Butterworth of order 7 about the oscillator,
/// and a four-stage CIC filter alone droops as sinc(f / rate)^4. Both are given linear phase.
class front_end_filter
{
public:
    void apply(const front_end_state& end, samples& values)
    {
        const bool cuts = std::abs(end.shift) + signal_edge * end.rate > end.bandwidth / 2;
        if (!cuts && !end.droops)
            return;
        const std::array shape{end.shift / end.rate, end.bandwidth / end.rate, double(end.droops)};
        if (shape != d_shape)
            design(end);
        d_shape = shape;
        d_filter.apply(d_taps, values.data(), values.size());
    }

private:
    static constexpr double signal_edge = 0.42; ///< of the modem's carriers, in cycles a sample
    static constexpr int reach = 12, points = 256, order = 7, cic_stages = 4;

    void design(const front_end_state& end)
    {
        d_taps.assign(2 * reach + 1, {});
        for (int point = 0; point < points; ++point) {
            const double cycles = (point + 0.5) / points - 0.5;
            const double corners = 2 * (end.shift + cycles * end.rate) / end.bandwidth;
            const double gain = std::pow(sinc(cycles), end.droops ? cic_stages : 0) /
                                std::sqrt(1 + std::pow(corners, 2 * order));
            for (int time = -reach; time <= reach; ++time)
                d_taps[time + reach] += sample(std::polar(
                    gain * taper(time / (reach + 1.0)) / points, 2 * M_PI * cycles * time));
        }
    }

    std::array<double, 3> d_shape{};
    samples d_taps;
    fir_filter d_filter;
};

/// Interpolates with a windowed sinc, as wide as the lower of the two rates.
class resampler
{
public:
    static constexpr double max_ratio = 64;

    /// `step` is the input's rate over the output's.
    void apply(double step, samples& values)
    {
        if (step == 1)
            return;
        if (step != d_step)
            design(step);
        d_past.insert(d_past.end(), values.begin(), values.end());
        values.clear();
        const auto weigh = kernels().weigh;
        for (; size_t(d_time) + d_width <= d_past.size(); d_time += step) {
            const auto whole = size_t(d_time);
            const auto phase = size_t((d_time - double(whole)) * double(d_phases));
            values.push_back(weigh(&d_taps[phase * 2 * d_width], &d_past[whole], d_width));
        }
        const size_t used = std::min(size_t(d_time), d_past.size());
        d_past.erase(d_past.begin(), d_past.begin() + ptrdiff_t(used));
        d_time -= double(used);
    }

private:
    static constexpr size_t zero_crossings = 32, finest_phases = 1024;

    void design(double step)
    {
        const double stretch = std::max(step, 1.0);
        d_step = step;
        d_width = zero_crossings * size_t(std::lround(stretch));
        d_phases = finest_phases / size_t(stretch);
        d_taps.clear();
        const double reach = double(d_width) / 2;
        for (size_t phase = 0; phase < d_phases; ++phase)
            for (size_t i = 0; i < d_width; ++i) {
                const double time = double(i) + 1 - reach - double(phase) / double(d_phases);
                const double tap = sinc(time / stretch) / stretch * taper(time / reach);
                d_taps.insert(d_taps.end(), 2, float(tap));
            }
    }

    double d_step = 1, d_time = 0;
    size_t d_width = 0, d_phases = 0;
    std::vector<float> d_taps; ///< by phase, and each one twice: for I and for Q
    samples d_past;
};

/// Multiplies by exp(j 2 pi f n), without a break in phase when f changes.
class mixer
{
public:
    void apply(double cycles_per_sample, samples& values)
    {
        const double step = 2 * M_PI * cycles_per_sample;
        if (step == 0 && d_phase == 0)
            return;
        if (step != d_step)
            d_turns.clear();
        d_step = step;
        while (d_turns.size() < values.size())
            d_turns.emplace_back(std::polar(1.0, step * double(d_turns.size())));
        const sample start = std::polar(1.0F, float(d_phase));
        kernels().multiply(d_turns.data(), start, values.size(), values.data());
        d_phase = std::remainder(d_phase + step * double(values.size()), 2 * M_PI);
    }

private:
    double d_step = 0, d_phase = 0;
    samples d_turns;
};

} // namespace icm_virtual
