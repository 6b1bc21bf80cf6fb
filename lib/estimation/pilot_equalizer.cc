// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/pilot_equalizer.h"

#include "support/require.h"

#include <cmath>

namespace gr::icm
{
namespace
{

// In radians and symbols. The stock estimate holds the phase, and the stock synchroniser leaves up
// to a hundredth of a carrier; the walks are those of a cheap oscillator.
constexpr drift_filter::model stock_phase_drift{0.01, 0.05, 0.005, 0.0005};

} // namespace

pilot_equalizer::pilot_equalizer(const ofdm_layout& layout, int symbols_skipped)
    : d_map(layout), d_symbols_skipped(symbols_skipped), d_row(d_map.row_len),
      d_channel(d_map.row_len), d_pilots(d_map.row_len), d_weights(d_map.row_len, 1)
{
    require_range("symbols_skipped", symbols_skipped, 0, 1000);
    require(layout.pilot_carriers.empty() || !layout.pilot_symbols.empty(),
            "pilot_symbols must be given, as they are to the carrier allocator");
}

void pilot_equalizer::take_row(const sample* spectrum, int shift)
{
    for (int i = 0; i < d_map.used; ++i)
        d_row[i] = spectrum[d_map.bin(d_map.carriers[i] + shift + d_map.fft_len / 2)];
    level_sums unused;
    d_kernels.admit(d_row.data(), d_map.used, d_row.data(), unused);
}

void pilot_equalizer::start_frame(const sample* taps, int carrier_offset)
{
    take_row(taps, 0);
    d_profile.reset();
    d_noise = d_profile.add(d_row.data());
    const delay_span span = d_profile.span();
    const auto slope = float(d_map.slope_of((span.first + span.last) / 2.0));
    const float* const frequencies = d_map.frequencies.data();
    d_kernels.rotate(d_row.data(), frequencies, nullptr, {0, slope}, d_map.row_len, d_row.data());
    d_smoother.fit(d_row.data(), d_noise, d_channel.data());
    d_kernels.rotate(d_channel.data(), frequencies, nullptr, {0, -slope}, d_map.row_len,
                     d_channel.data());
    d_carrier_offset = carrier_offset;
    d_symbol = 0;
    d_phase = drift_filter(stock_phase_drift);
}

void pilot_equalizer::equalize(const sample* spectrum, size_t count, sample* y, sample* h)
{
    take_row(spectrum, d_carrier_offset);
    d_map.put_pilots(d_symbols_skipped + d_symbol++, d_pilots.data());
    const match_sums sums =
        d_row_kernels.match(d_row.data(), {d_channel.data(), d_pilots.data()}, d_weights.data(),
                            d_map.frequencies.data(), d_map.row_len);

    // A whole-carrier offset turns each symbol by what it turns in one prefix.
    const double known_turn = d_map.slope_of(d_map.cp_len) * d_carrier_offset * d_symbol;
    if (sums.energy > 0) {
        const double expected = d_phase.at(d_symbol);
        const double error =
            std::remainder(std::arg(sums.correlation) - known_turn - expected, 2 * M_PI);
        d_phase.observe(d_symbol, expected + error, 1e-6 + d_noise / (2.0 * sums.energy));
    }
    const sample undo_offset(std::polar(1.0, -known_turn));
    const sample drift(std::polar(1.0, d_phase.at(d_symbol)));
    for (size_t i = 0; i < count; ++i) {
        y[i] = d_row[d_map.data_places[i]] * undo_offset;
        h[i] = d_channel[d_map.data_places[i]] * drift;
    }
}

} // namespace gr::icm
