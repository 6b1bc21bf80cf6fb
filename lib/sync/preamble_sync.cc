// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_sync.h"

#include "frame/frame_shape.h"

#include <cmath>
#include <numeric>

namespace gr::icm
{
namespace
{

// A preamble at -2 dB correlates by 0.55. Noise reaches this in one of 40 peaks of the search.
constexpr float least_correlation = 0.29F;
constexpr float least_filtered_correlation = 0.36F;
// Above this, whatever else is there has too little power to matter.
constexpr float clean_correlation = 0.75F;
// A tone between two bins correlates by up to a half.
constexpr float max_tone_correlation = 0.55F;
// The power of one bin over the mean, with 52 carriers of 64 in use; with fewer, each has more. A
// frame through two equal paths reaches 2.5.
constexpr float narrowband_peak_to_mean = 6;
constexpr float usual_occupancy = 52 / 64.F;
// An antenna counts as its share squared, up to this share: more could be a tone's.
constexpr float most_counted_share = 0.8F;

} // namespace

preamble_sync::preamble_sync(const carrier_map& map, std::vector<corrected_input>& inputs)
    : d_map(map), d_inputs(inputs), d_antennas(inputs.size()), d_fft(map.fft_len), d_offsets(map),
      d_profile(map), d_times(map.fft_len), d_row(map.row_len)
{
    for (antenna& one : d_antennas)
        one.spectrum.resize(map.fft_len);
    for (const float phase : carrier_phases(map))
        d_turns.push_back(std::polar(1.F, phase));
    std::iota(d_times.begin(), d_times.end(), 0);
}

// Over the part that repeats whatever the echoes. `start` counts from the peak.
covariance preamble_sync::repetition(const antenna& one, int64_t start) const
{
    const size_t count = size_t(d_map.symbol_len()) / 8 * 8;
    const sample* const first = one.samples + d_map.fft_len / 2 + start + d_map.cp_len / 2;
    const covariance sums =
        d_kernels.sum_at_lag(first, d_map.fft_len, count).without_means(1 / float(count));
    return {sums.correlation / float(count), sums.energy / float(count) + 1e-30F};
}

// The angle that the offset turns in one FFT length.
double preamble_sync::fractional_turn(int64_t start, std::array<float, max_antennas>& weights) const
{
    sample total = 0;
    for (size_t i = 0; i < d_antennas.size(); ++i) {
        const covariance sums = repetition(d_antennas[i], start);
        const sample share = sums.correlation / sums.energy;
        weights[i] = std::min(std::norm(share), most_counted_share * most_counted_share) + 1e-9F;
        total += weights[i] * share;
    }
    return std::arg(total);
}

// Returns whether one frequency stands out. The windows sit in the middle of the double prefix.
bool preamble_sync::read_mean_spectrum(antenna& one, double turn)
{
    const int size = d_map.fft_len;
    const sample* const first = one.samples + size / 2 + d_map.cp_len / 2 * 2L;
    const sample undo(std::polar(1.0, -turn));
    sample* const mean = d_fft.get_inbuf();
    for (int i = 0; i < size; ++i)
        mean[i] = first[i] + undo * first[size + i];
    const float scale = 1 / (float(size) * std::sqrt(repetition(one, 0).energy));
    d_signal_kernels.rotate(mean, d_times.data(), nullptr, {0, float(-turn / size), scale}, size,
                            mean);
    d_fft.execute();
    std::copy_n(d_fft.get_outbuf(), size, one.spectrum.begin());

    const float bins = std::min(float(size), float(d_map.used) / usual_occupancy);
    const float least_peak =
        narrowband_peak_to_mean / bins * d_signal_kernels.energy(one.spectrum.data(), size);
    return std::any_of(one.spectrum.begin(), one.spectrum.end(),
                       [least_peak](sample bin) { return std::norm(bin) > least_peak; });
}

delay_span preamble_sync::find_paths(whole_offset offset)
{
    d_profile.reset();
    for (const antenna& one : d_antennas) {
        for (int i = 0; i < d_map.used; ++i) {
            const int carrier = offset.is_mirrored ? -d_map.carriers[i] : d_map.carriers[i];
            const sample bin = one.spectrum[d_map.bin(offset.carriers + carrier)];
            d_row[i] = (offset.is_mirrored ? std::conj(bin) : bin) * std::conj(d_turns[i]);
        }
        d_profile.add(d_row.data());
    }
    return d_profile.span();
}

preamble_verdict preamble_sync::examine_samples(int64_t position, bool is_filtered)
{
    const int size = d_map.fft_len;
    const size_t count = 3 * size_t(size) + 2 * size_t(d_map.cp_len);
    frame_sync sync;
    for (size_t i = 0; i < d_antennas.size(); ++i) {
        antenna& one = d_antennas[i];
        if (is_filtered)
            one.filter.fit(d_inputs[i], position, whole_vectors(count - size));
        one.samples = is_filtered ? one.filter.read(d_inputs[i], position - size / 2, count)
                                  : d_inputs[i].read(position - size / 2, count);
        sync.scales[i] = std::sqrt(float(d_map.used) / repetition(one, 0).energy) / float(size);
    }
    std::array<float, max_antennas> weights{};
    const double turn = fractional_turn(0, weights);
    const float total_weight = std::accumulate(weights.begin(), weights.end(), 0.F);

    preamble_verdict verdict;
    d_offsets.reset();
    for (size_t i = 0; i < d_antennas.size(); ++i) {
        verdict.narrowband |= read_mean_spectrum(d_antennas[i], turn);
        const sample* const spectrum = d_antennas[i].spectrum.data();
        const float energy = d_signal_kernels.energy(spectrum, size) + 1e-20F;
        d_offsets.add(spectrum, weights[i] / total_weight / energy);
    }
    const whole_offset offset = d_offsets.best();
    verdict.correlation = offset.correlation;
    if (!(offset.correlation >= (is_filtered ? least_filtered_correlation : least_correlation)))
        return verdict;

    // Seen from the window, which starts a prefix before the body, a frame on time is that late.
    const int lead = 2 * d_map.cp_len - d_map.cp_len / 2 * 2;
    const delay_span span = find_paths(offset);
    const int late = d_map.bin(span.centre() - lead + size / 2) - size / 2;
    const double fine = turn + std::remainder(fractional_turn(late, weights) - turn, 2 * M_PI);
    for (size_t i = 0; i < d_antennas.size(); ++i)
        verdict.repeats[i] = weights[i] > 0.5F * 0.5F;
    sync.start = position + late;
    sync.spread = span.last - span.first;
    sync.window = span.window;
    sync.is_mirrored = offset.is_mirrored;
    sync.frequency = (offset.is_mirrored ? -1 : 1) * (fine + 2 * M_PI * offset.carriers) / size;
    verdict.sync = sync;
    return verdict;
}

// The filter bends the echoes too, so its verdict stands only where it is the clearer.
preamble_verdict preamble_sync::examine(int64_t position)
{
    preamble_verdict plain = examine_samples(position, false);
    if (plain.correlation > clean_correlation || !plain.narrowband)
        return plain;
    const preamble_verdict filtered = examine_samples(position, true);
    if (filtered.sync ? filtered.correlation > plain.correlation
                      : plain.correlation < max_tone_correlation) {
        plain.sync = filtered.sync;
        plain.repeats = filtered.repeats;
        plain.correlation = filtered.correlation;
    }
    return plain;
}

} // namespace gr::icm
