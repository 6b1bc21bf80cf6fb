// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/delay_profile.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::icm
{
namespace
{

// The power of noise at one delay passes ln(F) + x times its mean in exp(-x) of all profiles.
constexpr float path_significance = 8;
// Of the strongest path: 27 dB down, just above the taper's first sidelobe.
constexpr float weakest_path = 1 / 500.F;

} // namespace

delay_profile::delay_profile(const carrier_map& map)
    : d_map(map), d_fft(map.fft_len), d_power(map.fft_len), d_total(map.fft_len)
{
    // A Hann taper of unit energy keeps a strong path's sidelobes from passing for paths.
    const double width = map.carriers.back() - map.carriers.front() + 2;
    for (const int carrier : map.carriers)
        d_taper.push_back(
            float(std::pow(std::sin(M_PI * (carrier - map.carriers.front() + 1) / width), 2)));
    const float norm =
        std::sqrt(std::inner_product(d_taper.begin(), d_taper.end(), d_taper.begin(), 0.F));
    for (float& weight : d_taper)
        weight /= norm;
}

void delay_profile::reset()
{
    std::fill(d_total.begin(), d_total.end(), 0);
    d_antennas = 0;
}

// Paths may fill half the delays, so the noise is read from the lower third. Bisection finds that
// to 5%, with none of the branches that a partial sort would mispredict.
float delay_profile::noise_floor() const
{
    float level = std::accumulate(d_power.begin(), d_power.end(), 1e-30F) / float(d_power.size());
    level /= 0x1p15F;
    for (const float step : {0x1p8F, 0x1p4F, 4.F, 2.F, 1.414F, 1.189F, 1.091F, 1.044F}) {
        int below = 0;
        for (const float power : d_power)
            below += int(power < level);
        level *= 3 * below > d_map.fft_len ? 1 / step : step;
    }
    return level / std::log(1.5F);
}

float delay_profile::add(const sample* estimate)
{
    const int size = d_map.fft_len;
    sample* const spectrum = d_fft.get_inbuf();
    std::fill_n(spectrum, size, 0);
    for (int i = 0; i < d_map.used; ++i)
        spectrum[d_map.bins[i]] = estimate[i] * d_taper[i];
    const bool has_centre = spectrum[0] != sample{};
    d_fft.execute();
    const sample* const taps = d_fft.get_outbuf();
    const auto by_power = [](sample a, sample b) { return std::norm(a) < std::norm(b); };
    const int strongest = int(std::max_element(taps, taps + size, by_power) - taps);

    // An empty centre carrier takes the same from every delay, which those furthest off show.
    sample shortfall = 0;
    for (int i = 0; i < size / 4 && !has_centre; ++i)
        shortfall += taps[d_map.bin(strongest + 3 * size / 8 + i)];
    shortfall *= 4 / float(size);
    std::transform(taps, taps + size, d_power.begin(),
                   [&](sample tap) { return std::norm(tap - shortfall); });

    const float noise = noise_floor();
    const float scale = 1 / (noise + 1e-6F * d_power[strongest] + 1e-30F);
    for (int delay = 0; delay < size; ++delay)
        d_total[delay] += scale * d_power[delay];
    ++d_antennas;
    return noise;
}

int delay_profile::least_leaky_window(const delay_span& span, float threshold) const
{
    // The sum is least where as much power lies before the prefix as after it.
    const auto path = [&](int delay) { return power(delay) > threshold ? power(delay) : 0; };
    float early = 0;
    float late = 0;
    int start = span.first;
    for (int delay = start + d_map.cp_len + 1; delay <= span.last + 1; ++delay)
        late += path(delay);
    for (early = path(start - 1); start + d_map.cp_len < span.last; ++start) {
        early += path(start);
        if (early >= late)
            break;
        late -= path(start + d_map.cp_len + 1);
    }
    return start + (d_map.cp_len + 1) / 2 - span.centre();
}

delay_span delay_profile::span() const
{
    const int size = d_map.fft_len;
    const int strongest = int(std::max_element(d_total.begin(), d_total.end()) - d_total.begin());
    const float noise_peak = std::log(float(size)) + path_significance + 3 * float(d_antennas - 1);
    const float threshold = std::max(noise_peak, weakest_path * power(strongest));
    delay_span span{strongest, strongest};
    const int reach = std::min(2 * d_map.cp_len, size / 2 - 1);
    for (int delay = strongest - reach; delay <= strongest + reach; ++delay) {
        const float here = power(delay);
        if (here > threshold && here >= power(delay - 1) && here >= power(delay + 1)) {
            span.first = std::min(span.first, delay);
            span.last = std::max(span.last, delay);
        }
    }
    if (span.last - span.first > d_map.cp_len)
        span.window = least_leaky_window(span, threshold);
    if (span.centre() >= size / 2) {
        span.first -= size;
        span.last -= size;
    }
    return span;
}

} // namespace gr::icm
