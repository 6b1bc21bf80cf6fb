// SPDX-License-Identifier: GPL-3.0-or-later
// Rayleigh fading on the paths of TDL-A (3GPP TR 38.901, table 7.7.2-1), by Clarke's model as
// python/icm/simulation/clarke.py states it. One draw lasts for the whole run, so each path has
// Doppler shifts of its own. The taps are computed at steps in time, and interpolated linearly.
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
        if (d_rays.empty())
            draw(random);
        if (sender.rate != d_rate)
            design(air.delay_spread_seconds * sender.rate);
        d_rate = sender.rate;
        const double doppler =
            air.speed_km_h / 3.6 / light_m_s * std::abs(sender.frequency) / sender.rate;
        const auto held = size_t(std::clamp(cycles_per_update / doppler, 1.0, 1e3));
        for (size_t done = 0; done < values.size(); done += held) {
            const size_t count = std::min(held, values.size() - done);
            for (; d_fraction >= 1; d_fraction -= 1)
                step();
            d_taps = d_start;
            kernels().add_scaled(d_change.data(), float(d_fraction), d_taps.size(), d_taps.data());
            d_filter.apply(d_taps, values.data() + done, count);
            d_fraction += doppler * double(count) / cycles_per_step;
        }
    }

private:
    // A test holds these equal to python/icm/simulation/tdl.py. Delays are in RMS delay spreads.
    static constexpr size_t paths = 23;
    static constexpr std::array<double, paths> delays{
        0,      .3819,  .4025,  .5868,  .4610,  .5375,  .6708,  .5750,
        .7618,  1.5375, 1.8978, 2.2242, 2.1718, 2.4942, 2.5119, 3.0582,
        4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586};
    static constexpr std::array<double, paths> levels_db{
        -13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5, -7.5,  -15.9, -6.6, -16.7,
        -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7};

    static constexpr double light_m_s = 299792458;
    static constexpr double cycles_per_update = 1e-3; ///< holding the taps errs by -55 dB
    static constexpr double cycles_per_step = 0.02;   ///< interpolating them errs by -60 dB
    static constexpr size_t rays_per_path = 64;
    static constexpr double reach = 8; ///< of the sinc that delays a path, in samples each way

    struct ray {
        std::complex<double> gain, rotation; ///< the rotation is that of one step
    };

    void draw(noise_source& random)
    {
        double total = 0;
        for (const double level : levels_db)
            total += std::pow(10, level / 10) * rays_per_path;
        for (const double level : levels_db)
            for (size_t i = 0; i < rays_per_path; ++i) {
                const double angle = M_PI * (double(i) + random.uniform()) / rays_per_path;
                d_rays.push_back(
                    {std::polar(amplitude(level) / std::sqrt(total), 2 * M_PI * random.uniform()),
                     std::polar(1.0, 2 * M_PI * cycles_per_step * std::cos(angle))});
            }
    }

    /// `spread` is in samples.
    void design(double spread)
    {
        d_taps.resize(size_t(2 * reach + spread * delays.back()) + 1);
        d_pulses.clear();
        for (const double delay : delays)
            for (size_t tap = 0; tap < d_taps.size(); ++tap) {
                const double time = double(tap) - reach - spread * delay;
                d_pulses.emplace_back(sinc(time) * taper(time / reach));
            }
        step();
    }

    /// Moves the rays on by one step, and sums them into taps before and after.
    void step()
    {
        const size_t count = d_taps.size();
        fill_with_zeros(d_start, count);
        fill_with_zeros(d_change, count);
        for (size_t path = 0; path < paths; ++path) {
            std::complex<double> now, next;
            for (size_t i = 0; i < rays_per_path; ++i) {
                ray& one = d_rays[path * rays_per_path + i];
                now += one.gain;
                next += one.gain *= one.rotation;
            }
            const sample* const pulse = &d_pulses[path * count];
            kernels().add_scaled(pulse, sample(now), count, d_start.data());
            kernels().add_scaled(pulse, sample(next - now), count, d_change.data());
        }
    }

    double d_rate = 0;
    double d_fraction = 0; ///< of the present step that has passed
    std::vector<ray> d_rays;
    samples d_pulses;          ///< a row of taps for each path
    samples d_start, d_change; ///< of the taps, in the present step
    samples d_taps;
    fir_filter d_filter;
};

} // namespace icm_virtual
