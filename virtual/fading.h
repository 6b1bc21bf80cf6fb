// SPDX-License-Identifier: GPL-3.0-or-later
// Rayleigh fading with an exponential delay profile. Each tap is a sum of rays from evenly spread
// angles, with Gaussian gains and Doppler shifts fd cos(angle): Clarke's model.
#pragma once

#include "filters.h"
#include "noise.h"

namespace icm_virtual
{

class fading
{
public:
    void apply(const impairments& air, const tuning& sender, noise_source& random, samples& values)
    {
        if (air.speed_km_h == 0)
            return;
        if (sender.rate != d_rate)
            draw(air.delay_spread_seconds * sender.rate, random);
        d_rate = sender.rate;
        const double doppler = air.speed_km_h / 3.6 / light_m_s * sender.frequency / sender.rate;
        const auto held = size_t(std::clamp(cycles_per_update / doppler, 1.0, 1e3));
        for (size_t done = 0; done < values.size(); done += held) {
            const size_t count = std::min(held, values.size() - done);
            update_taps();
            d_filter.apply(d_taps, values.data() + done, count);
            d_cycles += doppler * double(count);
        }
    }

private:
    static constexpr double light_m_s = 299792458;
    static constexpr double cycles_per_update = 1e-3; ///< the steps are then 55 dB down
    static constexpr double spreads_covered = 6;
    static constexpr size_t rays = 8;

    void draw(double spread, noise_source& random)
    {
        // A geometric profile r^n has an RMS spread of sqrt(r) / (1 - r).
        const double root = (std::sqrt(1 + 4 * spread * spread) - 1) / (2 * spread);
        d_taps.resize(2 + size_t(spreads_covered * spread));
        d_gains.assign(rays * d_taps.size(), {});
        for (size_t delay = 0; delay < d_taps.size(); ++delay)
            random.add(&d_gains[delay * rays], rays,
                       float(std::sqrt((1 - root * root) / rays) * std::pow(root, delay)));
    }

    void update_taps()
    {
        std::fill(d_taps.begin(), d_taps.end(), sample());
        for (size_t ray = 0; ray < rays; ++ray) {
            const double cycles = d_cycles * std::cos(M_PI * (double(ray) + 0.5) / rays);
            const sample turn = std::polar(1.0F, float(2 * M_PI * (cycles - std::floor(cycles))));
            for (size_t delay = 0; delay < d_taps.size(); ++delay)
                d_taps[delay] += d_gains[delay * rays + ray] * turn;
        }
    }

    double d_rate = 0, d_cycles = 0;
    samples d_gains, d_taps;
    fir_filter d_filter;
};

} // namespace icm_virtual
