// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_sync.h"

#include "support/require.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::icm
{
namespace
{

constexpr float least_likeness = 0.28F;
constexpr float tonal_peak_to_mean = 6;

} // namespace

preamble_sync::preamble_sync(const carrier_map& map, sample_history& history, symbol_reader& reader)
    : d_map(map), d_history(history), d_reader(reader), d_profile(map),
      d_max_offset(std::max(6, map.fft_len / 32)), d_known_steps(map.fft_len),
      d_steps(map.fft_len + 2 * d_max_offset), d_spectrum(map.fft_len), d_row(map.row_len)
{
    for (const float phase : carrier_phases(map))
        d_turns.push_back(std::polar(1.F, phase));
    size_t neighbours = 0;
    for (int i = 0; i + 1 < map.used; ++i)
        if (map.carriers[i + 1] == map.carriers[i] + 1) {
            d_known_steps[map.bins[i]] = d_turns[i + 1] * std::conj(d_turns[i]);
            ++neighbours;
        }
    require(2 * neighbours >= size_t(map.used),
            "at least half of the used carriers must have a used neighbour");
}

hop_sums preamble_sync::repetition(int64_t start)
{
    const size_t count = size_t(d_map.symbol_len()) / 8 * 8;
    hop_sums sums{};
    d_kernels.correlate_hops(d_history.read(start + d_map.cp_len / 2, count + d_map.fft_len),
                             d_map.fft_len, count, 1, &sums);
    sums.energy /= float(count);
    return sums;
}

void preamble_sync::read_mean_spectrum()
{
    d_reader.read(0, {}, d_row.data());
    std::copy_n(d_reader.spectrum(), d_map.fft_len, d_spectrum.begin());
    d_reader.read(1, {}, d_row.data());
    const sample undo(std::polar(1.0, -d_reader.sync().frequency * d_map.fft_len));
    const sample* second = d_reader.spectrum();
    for (sample& bin : d_spectrum)
        bin = (bin + undo * *second++) / 2.F;
}

// Neighbouring carriers see nearly the same channel, so the steps between them show the preamble.
std::pair<int, float> preamble_sync::best_whole_offset()
{
    const int size = d_map.fft_len;
    sample* const steps = &d_steps[d_max_offset];
    volk_32fc_x2_multiply_conjugate_32fc(steps, &d_spectrum[1], d_spectrum.data(), size - 1);
    steps[size - 1] = d_spectrum[0] * std::conj(d_spectrum[size - 1]);
    std::copy_n(steps, d_max_offset, steps + size);
    std::copy_n(steps + size - d_max_offset, d_max_offset, d_steps.begin());

    std::pair<int, float> best{0, 0};
    for (int offset = -d_max_offset; offset <= d_max_offset; ++offset) {
        sample sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, steps + offset, d_known_steps.data(), size);
        if (std::norm(sum) > best.second)
            best = {offset, std::norm(sum)};
    }
    return {best.first, std::sqrt(best.second)};
}

preamble_verdict preamble_sync::examine(int64_t position)
{
    const int size = d_map.fft_len;
    const hop_sums coarse = repetition(position);
    if (!(coarse.energy > 1e-30F))
        return {};
    frame_sync sync;
    // The reader's windows sit late in the double prefix; this moves them to its middle.
    sync.start = position - d_map.cp_len / 2;
    sync.frequency = std::arg(coarse.correlation) / double(size);
    sync.scale = std::sqrt(float(d_map.used) / coarse.energy) / float(size);
    d_reader.tune(sync);
    read_mean_spectrum();

    float peak = 0;
    float total = 1e-30F;
    for (const sample bin : d_spectrum) {
        peak = std::max(peak, std::norm(bin));
        total += std::norm(bin);
    }
    const auto [offset, strength] = best_whole_offset();
    preamble_verdict verdict{std::nullopt, strength / total,
                             peak * float(size) > tonal_peak_to_mean * total};
    if (verdict.likeness < least_likeness)
        return verdict;

    for (int i = 0; i < d_map.used; ++i)
        d_row[i] = d_spectrum[d_map.bin(d_map.bins[i] + offset)] * std::conj(d_turns[i]);
    // Seen from the window, which starts a prefix before the body, a frame on time is that late.
    const int lead = d_map.cp_len / 2 * 2;
    const delay_span span = d_profile.measure(d_row.data());
    sync.start = position + d_map.bin(span.centre() - lead + size / 2) - size / 2;
    sync.spread = span.last - span.first;

    const sample fine = repetition(sync.start).correlation;
    const double turn = sync.frequency * size;
    sync.frequency =
        (turn + std::remainder(std::arg(fine) - turn, 2 * M_PI) + 2 * M_PI * offset) / size;
    verdict.sync = sync;
    return verdict;
}

} // namespace gr::icm
