// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/impulse_repair.h"

#include "support/cholesky.h"

#include <algorithm>
#include <numeric>

namespace gr::icm
{
namespace
{

// A window's peak power passes ln(F) + x times its mean in exp(-x) of all windows.
constexpr float suspect_peak = 5;
// Over the mean power. Beside a hit, less is asked; and a certain one needs no further proof.
constexpr double further_hit = 7;
constexpr double neighbouring_hit = 2.5;
constexpr double certain_hit = 18;
// Each hit must take this many times a bin's noise out of the unused carriers.
constexpr double least_explained = 5;
// Over the mean power. A weaker impulse makes no peak, so that is noise beside one of the signal's.
constexpr double least_impulse = 0.5;
// The m of the first fit, which measures the noise: as at an SNR of 40 dB.
constexpr double least_noise_share = 1e-4;

} // namespace

impulse_repair::impulse_repair(const carrier_map& map)
    : d_size(map.fft_len), d_peak_share((std::log(float(d_size)) + suspect_peak) / float(d_size)),
      d_powers(d_size)
{
    // The centre carrier is left out, for the DC on it.
    for (int bin = 1; bin < d_size; ++bin)
        if (std::find(map.bins.begin(), map.bins.end(), bin) == map.bins.end())
            d_unused_bins.push_back(bin);
    for (int i = 0; i < d_size; ++i)
        d_turns.push_back(std::polar(1.0, -2 * M_PI * i / d_size));
}

double impulse_repair::find_hits(const sample* window)
{
    std::transform(window, window + d_size, d_powers.begin(),
                   [](sample value) { return std::norm(value); });
    double rest = std::accumulate(d_powers.begin(), d_powers.end(), 0.0);
    d_hits.clear();
    const auto take_if_above = [&](int time, double times_mean) {
        const double power = d_powers[time];
        if (d_hits.size() == most_hits || !(power * d_size > times_mean * (rest - power)))
            return false;
        rest -= power;
        d_powers[time] = 0;
        d_hits.push_back(time);
        return true;
    };
    while (take_if_above(int(std::max_element(d_powers.begin(), d_powers.end()) - d_powers.begin()),
                         further_hit)) {
    }
    for (const int hit : std::vector(d_hits))
        for (const int step : {1, d_size - 1})
            take_if_above((hit + step) % d_size, neighbouring_hit);
    return std::max(rest, 1e-20) / double(d_size - int(d_hits.size()));
}

bool impulse_repair::repair(sample* window, const sample* spectrum)
{
    using wide = std::complex<double>;
    using sizes = std::array<wide, most_hits>;
    const double power = find_hits(window);
    const size_t hits = d_hits.size();
    if (hits == 0)
        return false;

    const auto estimate = [&](double noise_share) {
        const cholesky<wide, most_hits> normal_equations(hits, [&](size_t row, size_t column) {
            wide sum = row == column ? noise_share : 0;
            for (const int bin : d_unused_bins)
                sum += std::conj(turn(bin, d_hits[row])) * turn(bin, d_hits[column]);
            return sum;
        });
        sizes seen{};
        for (size_t hit = 0; hit < hits; ++hit) {
            seen[hit] = noise_share * wide(window[d_hits[hit]]);
            for (const int bin : d_unused_bins)
                seen[hit] += std::conj(turn(bin, d_hits[hit])) * wide(spectrum[bin]);
        }
        return normal_equations.solve(seen);
    };
    const auto left_by = [&](const sizes& impulse) {
        double energy = 0;
        for (const int bin : d_unused_bins) {
            wide left = spectrum[bin];
            for (size_t hit = 0; hit < hits; ++hit)
                left -= impulse[hit] * turn(bin, d_hits[hit]);
            energy += std::norm(left);
        }
        return energy;
    };

    const double least_share = least_noise_share * d_size;
    const double left = left_by(estimate(least_share));
    const double noise =
        d_unused_bins.size() > hits ? left / double(d_unused_bins.size() - hits) : power * d_size;
    const double explained = left_by({}) - left;
    const bool is_shown = explained > least_explained * double(hits) * noise &&
                          explained > least_impulse * power * double(d_unused_bins.size());
    const bool could_be_hidden = noise > power;
    if (!is_shown && !(could_be_hidden && std::norm(window[d_hits[0]]) > certain_hit * power))
        return false;
    const sizes impulse = estimate(std::max(least_share, noise / power));
    for (size_t hit = 0; hit < hits; ++hit)
        window[d_hits[hit]] -= sample(impulse[hit]);
    return true;
}

} // namespace gr::icm
