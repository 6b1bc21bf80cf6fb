// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/symbol_reader.h"

#include <cmath>
#include <numeric>

namespace gr::icm
{

symbol_reader::symbol_reader(const carrier_map& map, corrected_input& input)
    : d_map(map), d_input(input), d_fft(map.fft_len), d_impulses(map),
      d_undo_phases(carrier_phases(map)), d_times(map.fft_len), d_mixer(map.fft_len),
      d_row(map.row_len), d_undo(map.row_len)
{
    for (float& phase : d_undo_phases)
        phase = -phase;
    std::iota(d_times.begin(), d_times.end(), 0);
}

void symbol_reader::tune(const frame_sync& sync, size_t antenna)
{
    d_sync = sync;
    d_has_impulse = false;
    d_scale = sync.scales[antenna];
    trim_frequency(0);
    // A path between two samples rings for a few more.
    constexpr int ringing_samples = 2;
    d_fade.resize(sync.is_tapered ? std::max(0, d_map.cp_len - sync.spread - ringing_samples) / 2
                                  : 0);
    for (size_t i = 0; i < d_fade.size(); ++i)
        d_fade[i] =
            0.5F - 0.5F * std::sin(float(M_PI_2) * (float(i) + 0.5F) / float(d_fade.size()));
}

void symbol_reader::trim_frequency(double offset)
{
    const double middle = (d_map.fft_len - 1) / 2.0;
    std::fill(d_mixer.begin(), d_mixer.end(), d_scale);
    d_signal_kernels.rotate(d_mixer.data(), d_times.data(), nullptr,
                            {float(offset * middle), float(-d_sync.frequency - offset)},
                            d_mixer.size(), d_mixer.data());
    if (d_sync.is_tapered)
        d_turn_per_window = sample(std::polar(1.0, -(d_sync.frequency + offset) * d_map.fft_len));
}

// A sample beyond one edge repeats one just within the other.
void symbol_reader::fold_edges(const sample* samples)
{
    sample* const mixed = d_fft.get_inbuf();
    const auto blend = [&](ptrdiff_t within, ptrdiff_t beyond, sample turn, float weight) {
        const sample twin = d_sync.is_mirrored ? std::conj(samples[beyond]) : samples[beyond];
        mixed[within] += weight * (twin * d_mixer[within] * turn - mixed[within]);
    };
    const ptrdiff_t size = d_map.fft_len;
    for (ptrdiff_t i = 0; i < ptrdiff_t(d_fade.size()); ++i) {
        blend(i, size + i, d_turn_per_window, d_fade[i]);
        blend(size - 1 - i, -1 - i, std::conj(d_turn_per_window), d_fade[i]);
    }
}

symbol_reader::window symbol_reader::place(size_t symbol, double late) const
{
    // No clock is off by a part in a thousand; an estimate that says so is lost.
    constexpr double worst_clock_offset = 1e-3;
    const int64_t body = body_start(d_map, symbol);
    const double most = 1 + worst_clock_offset * double(body);
    const int64_t slip = std::abs(late) >= 0.5 ? std::lrint(std::clamp(late, -most, most)) : 0;
    const int64_t shift = slip + d_sync.window - d_map.cp_len / 2;
    const double turns = d_sync.frequency * double(body + shift) * (0.5 / M_PI);
    return {d_sync.start + body + shift,
            {float(2 * M_PI * (double(int64_t(turns)) - turns)),
             float(-d_map.slope_of(double(shift)))}};
}

// The window seldom moves, so this is seldom worked out.
const sample* symbol_reader::undoing(float slope)
{
    if (slope != d_undone_slope) {
        std::fill(d_undo.begin(), d_undo.end(), 1);
        d_signal_kernels.rotate(d_undo.data(), d_map.frequencies.data(), d_undo_phases.data(),
                                {0, slope}, d_map.row_len, d_undo.data());
        d_undone_slope = slope;
    }
    return d_undo.data();
}

void symbol_reader::read(size_t symbol, double late, sample* row)
{
    const window at = place(symbol, late);
    const sample* const undo = undoing(at.undo.slope);
    const sample turn = std::polar(1.F, at.undo.phase);
    const size_t edge = d_fade.size();
    const sample* const samples =
        d_input.read(at.position - int64_t(edge), d_map.fft_len + 2 * edge) + edge;
    window_level level = d_kernels.mix(samples, d_mixer.data(), d_sync.is_mirrored, d_map.fft_len,
                                       d_fft.get_inbuf());
    if (edge > 0) {
        fold_edges(samples);
        level.energy = d_signal_kernels.energy(d_fft.get_inbuf(), d_map.fft_len);
    }
    d_fft.execute();
    const sample* const bins = d_fft.get_outbuf();
    if (d_impulses.is_suspect(level) && d_impulses.repair(d_fft.get_inbuf(), bins)) {
        d_has_impulse = true;
        if (d_sync.repairs_impulses)
            d_fft.execute();
    }

    // A window 90 dB above the preamble holds nothing of the frame, and would overflow the sums.
    constexpr float loudest_energy = 1e9F;
    if (!(level.energy < loudest_energy)) {
        std::fill_n(row, d_map.row_len, 0);
        return;
    }
    take_carriers(bins, d_row.data());
    d_signal_kernels.scaled_product(d_row.data(), undo, turn, d_map.row_len, row);
}

void symbol_reader::take_carriers(const sample* bins, sample* row) const
{
    for (const carrier_map::run run : d_map.runs)
        std::copy_n(bins + run.bin, run.count, row + run.place);
}

// All of read() but its mixer, backwards. On conjugates, its own rotation and FFT are the inverse
// ones.
void symbol_reader::transform_back(const window& at, const sample* row)
{
    std::transform(row, row + d_map.used, d_row.begin(),
                   [](sample value) { return std::conj(value); });
    d_signal_kernels.rotate(d_row.data(), d_map.frequencies.data(), d_undo_phases.data(), at.undo,
                            d_map.row_len, d_row.data());
    std::fill_n(d_fft.get_inbuf(), d_map.fft_len, 0);
    for (int i = 0; i < d_map.used; ++i)
        d_fft.get_inbuf()[d_map.bins[i]] = d_row[i];
    d_fft.execute();
}

void symbol_reader::choose_tone(double frequency)
{
    const size_t edge = d_fade.size();
    std::vector<sample> samples(d_map.fft_len + 2 * edge);
    spur(frequency, 1, 0).add(1, 0, samples.size(), samples.data());
    d_kernels.mix(&samples[edge], d_mixer.data(), d_sync.is_mirrored, d_map.fft_len,
                  d_fft.get_inbuf());
    fold_edges(&samples[edge]);
    d_fft.execute();
    d_tone_row.resize(d_map.row_len);
    take_carriers(d_fft.get_outbuf(), d_tone_row.data());
    d_tone_frequency = d_sync.is_mirrored ? -frequency : frequency;
}

void symbol_reader::read_tone(size_t symbol, double late, float amplitude, sample* row)
{
    const window at = place(symbol, late);
    const double phase = at.undo.phase + d_tone_frequency * double(at.position - d_sync.start);
    d_signal_kernels.scaled_product(d_tone_row.data(), undoing(at.undo.slope),
                                    amplitude * sample(std::polar(1.0, phase)), d_map.row_len, row);
}

// An offset w multiplies the sample at time n from the window's middle by about 1 + j w n.
void symbol_reader::leak(size_t symbol, double late, sample* row)
{
    const window at = place(symbol, late);
    transform_back(at, row);
    const int size = d_map.fft_len;
    const sample* const conjugates = d_fft.get_outbuf();
    sample* const turned = d_fft.get_inbuf();
    const float scale = 1 / float(size);
    for (int i = 0; i < size; ++i)
        turned[i] = ((d_times[i] + 0.5F) * scale - 0.5F) * std::conj(conjugates[i]);
    for (size_t i = 0; i < d_fade.size(); ++i) {
        turned[i] += d_fade[i] * std::conj(conjugates[i]);
        turned[size - 1 - i] -= d_fade[i] * std::conj(conjugates[size - 1 - i]);
    }
    d_fft.execute();
    take_carriers(d_fft.get_outbuf(), d_row.data());
    d_signal_kernels.scaled_product(d_row.data(), undoing(at.undo.slope),
                                    std::polar(scale, at.undo.phase), d_map.row_len, row);
}

float symbol_reader::noise_gain() const
{
    float lost = 0;
    for (const float weight : d_fade)
        lost += 4 * weight * (1 - weight);
    return 1 - lost / float(d_map.fft_len);
}

void symbol_reader::subtract(size_t symbol, double late, const sample* row, residue& left)
{
    const window at = place(symbol, late);
    const size_t size = d_map.fft_len;
    if (left.spans.empty())
        left.position = at.position;
    if (at.position < left.position + int64_t(left.samples.size()))
        return;

    transform_back(at, row);
    const size_t first = at.position - left.position;
    left.spans.emplace_back(first, size);
    left.samples.resize(first + size);
    left.signal.resize(first + size);
    d_input.copy_with_spurs(at.position, size, &left.samples[first]);
    const float scale = 1 / (float(size) * d_scale);
    for (size_t i = 0; i < size; ++i) {
        const sample mirrored = scale * (d_fft.get_outbuf()[i] * (d_mixer[i] / d_scale));
        left.signal[first + i] = d_sync.is_mirrored ? mirrored : std::conj(mirrored);
        left.samples[first + i] -= left.signal[first + i];
    }
}

} // namespace gr::icm
