// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frame_quality.h"

namespace gr::icm
{
namespace
{

// Over the noise floor: 2 dB.
constexpr double least_interference = 1.6;
// Rows have about unit power, so this is 70 dB down: near what floats can tell.
constexpr double least_row_noise = 1e-7;

double decibels(double power)
{
    return 10 * std::log10(1e-30 + power);
}

// From a carrier's gain in a row to the RMS of the input.
float input_scale(const carrier_map& map, const frame_sync& sync, size_t index)
{
    return std::sqrt(float(map.used)) / (float(map.fft_len) * sync.scales[index]);
}

} // namespace

frame_quality measure_quality(const carrier_map& map, std::deque<antenna_reading>& antennas,
                              const frame_sync& sync, const sent_frame& sent, snr_meter& meter)
{
    frame_quality found;
    const double occupancy = double(map.used) / map.fft_len;
    const auto count = double(antennas.size());
    double snr_sum = 0;
    double level_sum = 0;
    double best_fit = -1;
    for (size_t index = 0; index < antennas.size(); ++index) {
        const channel_estimator& channel = antennas[index].channel;
        const noise_map& levels = channel.noise();
        // Wrong decisions lie nearer than what was sent, so their errors only ever raise the floor.
        double noise = levels.floor();
        if (sent.symbols > sent.first_payload && (sent.is_certain || !levels.is_white())) {
            const double error =
                levels.mean_error(0, sent.symbols) * noise / (noise + channel.gain_error());
            noise = std::max(error, sent.is_certain ? least_row_noise : noise);
        }
        const carrier_powers powers = meter.measure(antennas[index], noise);
        const double snr =
            1e-10 + powers.signal * occupancy / std::fmax(powers.noise, least_row_noise);
        found.antenna_snrs_db.push_back(decibels(snr));
        snr_sum += snr;
        level_sum += powers.signal * std::pow(input_scale(map, sync, index), 2);
        const double fit = channel.trained_power() / noise;
        found.fit += fit;
        if (fit <= best_fit)
            continue;
        best_fit = fit;
        const double sign = sync.is_mirrored ? -1 : 1;
        const frame_drift& drift = channel.drift();
        found.carrier_offset =
            sign * (sync.frequency + drift.turn_per_symbol() / map.symbol_len()) / map.slope_of(1);
        found.clock_offset = 1e6 * drift.slope_per_symbol() / map.slope_of(map.symbol_len());
        found.is_fading = channel.shows_selective_fading();
        found.interference_db.reset();
        found.interferer_offset.reset();
        if (found.is_fading)
            continue;
        if (!levels.is_white() && noise > least_interference * levels.floor())
            found.interference_db = decibels(noise / levels.floor());
        if (const auto place = levels.noisiest_place())
            found.interferer_offset = found.carrier_offset + sign * map.carriers[*place];
    }
    found.snr_db = decibels(snr_sum / count);
    found.level_db = decibels(level_sum / count);
    found.is_on_both_antennas =
        antennas.size() == 2 && antennas[0].shows_payload() && antennas[1].shows_payload();
    found.is_mirrored = sync.is_mirrored;
    return found;
}

std::vector<sample> channel_gains(const carrier_map& map, const combiner& combined,
                                  const frame_sync& sync)
{
    const auto& antennas = combined.antennas();
    std::vector<sample> gains(antennas.size() * map.fft_len);
    for (size_t index = 0; index < antennas.size(); ++index)
        for (int i = 0; i < map.used; ++i)
            gains[index * map.fft_len + map.carriers[i] + map.fft_len / 2] =
                input_scale(map, sync, index) * antennas[index]->gains(0, preamble_symbols)[i];
    return gains;
}

} // namespace gr::icm
