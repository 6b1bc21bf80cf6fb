// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/symbol_reader.h"

#include <volk/volk.h>

#include <cmath>
#include <numeric>

namespace gr::icm
{

symbol_reader::symbol_reader(const carrier_map& map, sample_history& history)
    : d_map(map), d_history(history), d_fft(map.fft_len), d_undo_phases(carrier_phases(map)),
      d_times(map.fft_len), d_mixer(map.fft_len), d_row(map.row_len)
{
    for (float& phase : d_undo_phases)
        phase = -phase;
    std::iota(d_times.begin(), d_times.end(), 0);
}

void symbol_reader::tune(const frame_sync& sync)
{
    d_sync = sync;
    std::fill(d_mixer.begin(), d_mixer.end(), sync.scale);
    d_kernels.rotate(d_mixer.data(), d_times.data(), nullptr, 0, float(-sync.frequency),
                     d_mixer.size(), d_mixer.data());
}

symbol_reader::window symbol_reader::place(size_t symbol, drift moved) const
{
    // No clock is off by a part in a thousand; a tracker that says so is lost.
    const int64_t body = body_start(d_map, symbol);
    const double most = 1 + 1e-3 * double(body);
    const double late = std::fmin(std::fmax(-moved.slope / d_map.slope_of(1), -most), most);
    const int64_t shift = std::lrint(late) - d_map.cp_len / 2;
    const double phase = d_sync.frequency * double(body + shift) + moved.phase;
    return {d_sync.start + body + shift, float(2 * M_PI * std::rint(phase / (2 * M_PI)) - phase),
            float(-d_map.slope_of(double(shift)) - moved.slope)};
}

void symbol_reader::read(size_t symbol, drift moved, sample* row)
{
    const window at = place(symbol, moved);
    volk_32fc_x2_multiply_32fc(d_fft.get_inbuf(), d_history.read(at.position, d_map.fft_len),
                               d_mixer.data(), d_map.fft_len);
    d_fft.execute();
    const sample* const bins = d_fft.get_outbuf();
    sample* next = d_row.data();
    for (const int bin : d_map.bins)
        *next++ = bins[bin];
    d_kernels.rotate(d_row.data(), d_map.frequencies.data(), d_undo_phases.data(), at.phase,
                     at.slope, d_map.row_len, row);
}

void symbol_reader::subtract(size_t symbol, drift moved, const sample* row, residue& left)
{
    const window at = place(symbol, moved);
    const size_t size = d_map.fft_len;
    if (left.spans.empty())
        left.position = at.position;
    if (at.position < left.position + int64_t(left.samples.size()))
        return;

    // All of read(), backwards. On conjugates, its own rotation and FFT are the inverse ones.
    std::transform(row, row + d_map.used, d_row.begin(),
                   [](sample value) { return std::conj(value); });
    d_kernels.rotate(d_row.data(), d_map.frequencies.data(), d_undo_phases.data(), at.phase,
                     at.slope, d_map.row_len, d_row.data());
    std::fill_n(d_fft.get_inbuf(), size, 0);
    for (int i = 0; i < d_map.used; ++i)
        d_fft.get_inbuf()[d_map.bins[i]] = d_row[i];
    d_fft.execute();

    const size_t first = at.position - left.position;
    left.spans.emplace_back(first, size);
    left.samples.resize(first + size);
    d_history.copy_with_spurs(at.position, size, &left.samples[first]);
    const float scale = 1 / (float(size) * d_sync.scale);
    for (size_t i = 0; i < size; ++i)
        left.samples[first + i] -=
            scale * std::conj(d_fft.get_outbuf()[i] * d_mixer[i] / d_sync.scale);
}

} // namespace gr::icm
