// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/spurs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::icm
{
namespace
{

using wide_sample = std::complex<double>;

constexpr size_t max_spurs = 3;
// What lies within a carrier or so of a spur is that spur, not yet well fitted.
constexpr ptrdiff_t near_bins = 3 * spur_finder::window_ffts / 2;
// A steady tone has this many times the power that its removal leaves near it.
constexpr float least_steadiness = 2;
// A line this far under the others is the rounding of their own removal.
constexpr float removal_rounding = 1e-8F;
// DC never drifts, so a line is taken as DC unless its own frequency explains this many times the
// noise of a sample more.
constexpr double dc_preference = 5;

/// A residue moved down by one frequency and summed in pieces, to try the frequencies near it.
class mixed_down
{
public:
    mixed_down(const residue& left, double frequency, size_t piece)
    {
        const wide_sample step = std::polar(1.0, -frequency);
        for (const auto& [first, count] : left.spans)
            for (size_t at = first; at < first + count; at += piece) {
                const size_t size = std::min(piece, first + count - at);
                wide_sample turn = std::polar(1.0, -frequency * double(at));
                wide_sample sum = 0;
                for (size_t i = at; i < at + size; ++i, turn *= step)
                    sum += wide_sample(left.samples[i]) * turn;
                d_pieces.emplace_back(double(at) + double(size - 1) / 2, sum);
            }
    }

    wide_sample sum(double offset) const
    {
        wide_sample total = 0;
        for (const auto& [time, value] : d_pieces)
            total += value * std::polar(1.0, -offset * time);
        return total;
    }

    /// The offset of the highest peak, from a grid of `reach` steps each way and then a parabola.
    double peak(double step, int reach) const
    {
        double best = 0;
        double height = 0;
        for (int i = -reach; i <= reach; ++i)
            if (const double here = std::abs(sum(i * step)); here > height) {
                height = here;
                best = i * step;
            }
        const double below = std::abs(sum(best - step));
        const double above = std::abs(sum(best + step));
        const double bend = 2 * height - below - above;
        return bend > 0 ? best + step * std::clamp((above - below) / (2 * bend), -1.0, 1.0) : best;
    }

private:
    std::vector<std::pair<double, wide_sample>> d_pieces;
};

} // namespace

spur::spur(double frequency, sample amplitude, int64_t origin)
    : d_frequency(frequency), d_amplitude(amplitude), d_origin(origin)
{
    const wide_sample step = std::polar(1.0, frequency);
    wide_sample value = amplitude;
    for (sample& entry : d_steps) {
        entry = sample(value);
        value *= step;
    }
}

void spur::add(float sign, int64_t position, size_t count, sample* samples) const
{
    for (size_t at = 0; at < count; at += d_steps.size()) {
        const auto elapsed = double(position + int64_t(at) - d_origin);
        const sample turn = sign * sample(std::polar(1.0, d_frequency * elapsed));
        for (size_t i = 0; i < std::min(d_steps.size(), count - at); ++i)
            samples[at + i] += turn * d_steps[i];
    }
}

bool has_tone(const std::vector<spur>& spurs)
{
    return std::any_of(spurs.begin(), spurs.end(),
                       [](const spur& one) { return one.frequency() != 0; });
}

void add_to(residue& left, const spur& tone, float sign)
{
    for (const auto& [first, count] : left.spans)
        tone.add(sign, left.position + int64_t(first), count, &left.samples[first]);
}

size_t spur_finder::bin_of(const spur& tone, ptrdiff_t offset) const
{
    const auto bins = ptrdiff_t(d_window);
    return (std::lrint(tone.frequency() / (2 * M_PI) * double(bins)) + 2 * bins + offset) % bins;
}

// From the spectrum last measured, which is that of `left`.
bool spur_finder::is_steady(const spur& tone, const residue& left) const
{
    float nearby = 0;
    for (ptrdiff_t offset = -near_bins; offset <= near_bins; ++offset)
        nearby += d_power[bin_of(tone, offset)];
    return tone.power() * float(left.known_samples()) > least_steadiness * nearby * float(d_window);
}

void spur_finder::measure_spectrum(const residue& left)
{
    if (!d_fft)
        d_fft = std::make_unique<gr::fft::fft_complex_fwd>(int(d_window));
    d_power.assign(d_window, 0);
    const size_t size = left.samples.size();
    const float scale = 1 / float(d_window);
    for (size_t at = 0; at < size; at += d_window) {
        sample* const in = d_fft->get_inbuf();
        std::fill(std::copy_n(&left.samples[at], std::min(d_window, size - at), in), in + d_window,
                  0);
        d_fft->execute();
        for (size_t bin = 0; bin < d_window; ++bin)
            d_power[bin] += std::norm(scale * d_fft->get_outbuf()[bin]);
    }
}

std::optional<double> spur_finder::find_line(const residue& left, float threshold,
                                             float least_power,
                                             const std::vector<spur>& keep_clear_of)
{
    measure_spectrum(left);
    const double mean = std::accumulate(d_power.begin(), d_power.end(), 0.0) / double(d_window);
    for (const spur& tone : keep_clear_of)
        for (ptrdiff_t offset = -near_bins; offset <= near_bins; ++offset)
            d_power[bin_of(tone, offset)] = 0;
    const auto peak = std::max_element(d_power.begin(), d_power.end());
    // Each further window evens out the noise, so that a weaker line can be trusted.
    const double windows = std::max(1.0, double(left.samples.size()) / double(d_window));
    if (!(*peak > mean * (1 + threshold / std::sqrt(windows))) || *peak <= least_power * windows)
        return std::nullopt;
    return std::remainder(2 * M_PI * double(peak - d_power.begin()) / double(d_window), 2 * M_PI);
}

spur spur_finder::fit(const residue& left, double frequency) const
{
    const size_t piece = d_window / window_ffts;
    const auto size = double(left.samples.size());
    const double step = M_PI_2 / size;
    // The grid's cost grows as the square of the length, so a very long residue gets a narrow one.
    frequency += mixed_down(left, frequency, piece)
                     .peak(step, std::min(512, int(3 * size / double(d_window)) + 2));
    const mixed_down near(left, frequency, piece);
    const double offset = near.peak(step / 16, 1);
    wide_sample sum = near.sum(offset);
    frequency += offset;

    const auto known = double(left.known_samples());
    if (std::abs(frequency) < step) {
        double energy = 0;
        for (const sample value : left.samples)
            energy += std::norm(value);
        const wide_sample plain = mixed_down(left, 0, piece).sum(0);
        const double noise = energy - std::norm(sum) / known;
        if (std::norm(sum) - std::norm(plain) < dc_preference * noise + 1e-6 * std::norm(sum)) {
            frequency = 0;
            sum = plain;
        }
    }
    return {frequency, sample(sum / known), left.position};
}

bool spur_finder::refit(residue left, float threshold, bool must_be_steady,
                        std::vector<spur>& spurs)
{
    const auto least_power = [&] {
        return std::accumulate(spurs.begin(), spurs.end(), 0.F, [](float sum, const spur& tone) {
            return sum + removal_rounding * tone.power();
        });
    };
    if (!spurs.empty()) {
        residue cleaned = left;
        for (const spur& tone : spurs)
            add_to(cleaned, tone, -1);
        if (!find_line(cleaned, threshold, least_power(), {}))
            return false;
    }
    const bool had_spurs = !spurs.empty();
    spurs.clear();
    while (spurs.size() < max_spurs) {
        const auto line = find_line(left, threshold, least_power(), spurs);
        if (!line)
            break;
        add_to(left, spurs.emplace_back(fit(left, *line)), -1);
        // Each was fitted with the others' leakage still in it.
        for (size_t i = 0; spurs.size() > 1 && i < spurs.size(); ++i) {
            add_to(left, spurs[i], 1);
            spurs[i] = fit(left, spurs[i].frequency());
            add_to(left, spurs[i], -1);
        }
    }
    if (must_be_steady && !spurs.empty()) {
        measure_spectrum(left);
        spurs.erase(std::remove_if(spurs.begin(), spurs.end(),
                                   [&](const spur& tone) { return !is_steady(tone, left); }),
                    spurs.end());
    }
    return had_spurs || !spurs.empty();
}

} // namespace gr::icm
