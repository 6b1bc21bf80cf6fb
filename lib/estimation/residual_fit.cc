// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/residual_fit.h"

#include "frame/frame_shape.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Enough to measure steady noise to 0.15 dB; and to 0.2 dB, where each spur multiplies the work.
constexpr size_t fitted_cells = 1024;
constexpr size_t cells_under_spurs = 512;
// For each port: a carrier's gain then takes no more than a quarter of the cells.
constexpr size_t least_symbols = 4;
// A symbol with this many times the mean error was hit by a burst: white noise is 6 sigma below.
constexpr float burst_error = 2;
// The fits of carriers and symbols disturb each other, by some 20 dB less in each round.
constexpr int most_rounds = 4;
constexpr float least_energy = 1e-12F;

} // namespace

residual_fit::residual_fit(const carrier_map& map, const sent_frame& sent)
    : d_map(map), d_sent(sent), d_weights(map.row_len, 1), d_ones(map.row_len, 1),
      d_row(map.row_len), d_energies(map.row_len),
      d_errors(map.row_len), d_expected{grid<sample>(map.row_len), grid<sample>(map.row_len)},
      d_corrections(map.row_len, 2)
{
}

void residual_fit::choose_symbols(const noise_map& noise, size_t end, size_t cells)
{
    const size_t ports = d_sent.port_count;
    const size_t payload = end - d_sent.first_payload;

    const size_t wanted = std::max(least_symbols * ports, cells / d_map.used);
    size_t stride = std::max<size_t>(1, (payload + wanted / 2) / wanted);
    const float most = burst_error * noise.mean_error(0, end);
    for (size_t symbol = d_sent.first_payload; stride > 1 && symbol < end; ++symbol)
        if (noise.mean_error(symbol, symbol + 1) > most)
            stride = 1;

    // A training that is sent louder than the payload may have been clipped.
    const bool is_payload_enough =
        payload >= least_symbols * ports && (d_sent.training_power() > 1 || stride > 1);
    d_training_rows = is_payload_enough ? 0 : d_sent.first_payload;
    d_symbols.clear();
    for (size_t symbol = 0; symbol < d_training_rows; ++symbol)
        d_symbols.push_back(symbol);
    // The ports are orthogonal over each of Alamouti's pairs.
    for (size_t symbol = d_sent.first_payload; symbol < end; symbol += stride * ports)
        for (size_t port = 0; port < ports; ++port)
            d_symbols.push_back(symbol + port);
}

expected_row residual_fit::expected(size_t row) const
{
    if (d_sent.port_count == 1)
        return {d_corrections[0], d_expected[0][row]};
    return {d_corrections[0], d_expected[0][row], d_corrections[1], d_expected[1][row]};
}

void residual_fit::find_errors(const channel_estimator& channel)
{
    d_errors.extend(d_symbols.size());
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        d_expected[port].extend(d_symbols.size());
        std::fill_n(d_corrections[port], d_map.row_len, 1);
        for (size_t row = 0; row < d_symbols.size(); ++row)
            d_signal_kernels.scaled_product(channel.gains(port, d_symbols[row]),
                                            d_sent.ports[port][d_symbols[row]], 1, d_map.row_len,
                                            d_expected[port][row]);
    }
    for (size_t row = 0; row < d_symbols.size(); ++row) {
        std::copy_n(channel.received[d_symbols[row]], d_map.row_len, d_errors[row]);
        d_kernels.subtract(d_errors[row], expected(row), 1, 0, d_map.frequencies.data(),
                           d_map.row_len);
    }
}

// Returns the number of gains fitted.
size_t residual_fit::fit_carriers(grid<sample>& rows, bool updates_gains)
{
    size_t fitted = 0;
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        std::fill(d_row.begin(), d_row.end(), 0);
        std::fill(d_energies.begin(), d_energies.end(), 0);
        for (size_t row = 0; row < d_symbols.size(); ++row)
            d_kernels.add_observation(rows[row], {nullptr, d_expected[port][row]}, d_weights.data(),
                                      d_map.row_len, d_row.data(), d_energies.data());
        for (int i = 0; i < d_map.row_len; ++i) {
            fitted += size_t(d_energies[i] > least_energy);
            d_row[i] *= 1 / (d_energies[i] + least_energy);
        }
        for (size_t row = 0; row < d_symbols.size(); ++row)
            d_kernels.subtract(rows[row], {d_row.data(), d_expected[port][row]}, 1, 0,
                               d_map.frequencies.data(), d_map.row_len);
        if (updates_gains)
            std::transform(d_row.begin(), d_row.end(), d_corrections[port], d_corrections[port],
                           std::plus<>());
    }
    return fitted;
}

residual_fit::remainder residual_fit::fit_gains(grid<sample>& rows, bool updates_gains)
{
    const float* const frequencies = d_map.frequencies.data();
    // The carriers' gains include one gain and one slope for all symbols.
    remainder left{0, 2 - double(fit_carriers(rows, updates_gains))};
    for (size_t row = 0; row < d_symbols.size(); ++row) {
        const match_sums sums =
            d_kernels.match(rows[row], expected(row), d_weights.data(), frequencies, d_map.row_len);
        const float inverse = 1 / (sums.energy + least_energy);
        const float centroid = sums.centroid * inverse;
        const float spread = sums.spread - centroid * sums.centroid;
        // One active carrier shows no slope.
        const bool has_slope = spread > 1e-4F * sums.spread + least_energy;
        const sample slope = has_slope ? (sums.moment - centroid * sums.correlation) / spread : 0;
        const sample gain = sums.correlation * inverse - centroid * slope;
        left.energy +=
            d_kernels.subtract(rows[row], expected(row), gain, slope, frequencies, d_map.row_len);
        left.freedom += d_map.used - int(sums.energy > least_energy) - int(has_slope);
    }
    return left;
}

// A round that took out little more than noise has disturbed nothing.
residual_fit::remainder residual_fit::settle_gains()
{
    remainder left{energy(d_errors), 0};
    for (int round = 0; round < most_rounds; ++round) {
        const double before = left.energy;
        left = fit_gains(d_errors, true);
        if (!(before > 2 * left.energy))
            break;
    }
    return left;
}

double residual_fit::energy(const grid<sample>& rows) const
{
    return d_signal_kernels.energy(rows[0], d_symbols.size() * d_map.row_len);
}

// Returns the multiple of the pattern that the rows held.
sample residual_fit::take_out(grid<sample>& rows, const grid<sample>& pattern)
{
    const float* const frequencies = d_map.frequencies.data();
    sample correlation = 0;
    float pattern_energy = least_energy;
    for (size_t row = 0; row < d_symbols.size(); ++row) {
        const match_sums sums = d_kernels.match(rows[row], {d_ones.data(), pattern[row]},
                                                d_weights.data(), frequencies, d_map.row_len);
        correlation += sums.correlation;
        pattern_energy += sums.energy;
    }
    const sample amount = correlation / pattern_energy;
    for (size_t row = 0; row < d_symbols.size(); ++row)
        d_kernels.subtract(rows[row], {d_ones.data(), pattern[row]}, amount, 0, frequencies,
                           d_map.row_len);
    return amount;
}

grid<sample>& residual_fit::next_pattern()
{
    if (d_fitted_patterns == d_patterns.size())
        d_patterns.emplace_back(d_map.row_len);
    d_patterns[d_fitted_patterns].extend(d_symbols.size());
    return d_patterns[d_fitted_patterns];
}

// Takes the next pattern out of the errors, and returns its power there. Only the part counts that
// no earlier fit could have taken (Gram-Schmidt).
double residual_fit::fit_pattern()
{
    grid<sample>& pattern = next_pattern();
    const double power = energy(pattern) / double(d_symbols.size() * d_map.used);
    fit_gains(pattern, false);
    for (size_t earlier = 0; earlier < d_fitted_patterns; ++earlier)
        take_out(pattern, d_patterns[earlier]);
    ++d_fitted_patterns;
    return std::norm(take_out(d_errors, pattern)) * power;
}

// As the next pattern. A small error in the frequency adds the same tone under a ramp.
void residual_fit::lay_tone(antenna_reading& antenna, double frequency, bool is_ramp)
{
    grid<sample>& pattern = next_pattern();
    const double middle = symbol_time(d_map, (d_symbols.front() + d_symbols.back()) / 2);
    antenna.symbols.choose_tone(frequency);
    for (size_t row = 0; row < d_symbols.size(); ++row) {
        const size_t symbol = d_symbols[row];
        const double amplitude = is_ramp ? symbol_time(d_map, symbol) - middle : 1;
        antenna.symbols.read_tone(symbol, antenna.slips[symbol], float(amplitude), pattern[row]);
    }
}

double residual_fit::fit_tone(antenna_reading& antenna, double frequency, bool is_ramp)
{
    lay_tone(antenna, frequency, is_ramp);
    return fit_pattern();
}

// A tone far above a carrier would pass into that carrier's gain, and from there into each
// symbol's, where no pattern can find it. So most of it is taken out before the gains are fitted.
double residual_fit::take_out_tones(antenna_reading& antenna)
{
    double power = 0;
    for (const spur& tone : antenna.symbols.known_spurs())
        if (tone.frequency() != 0) {
            lay_tone(antenna, tone.frequency(), false);
            power += std::norm(take_out(d_errors, next_pattern())) * energy(next_pattern());
        }
    return power / double(d_symbols.size() * d_map.used);
}

// That of the rows from `first` to `end`.
double residual_fit::fit_leakage(antenna_reading& antenna, size_t first, size_t end,
                                 bool is_of_clock)
{
    if (first == end)
        return 0;
    grid<sample>& pattern = next_pattern();
    std::fill(pattern[0], pattern[d_symbols.size()], 0);
    for (size_t row = first; row < end; ++row) {
        d_kernels.subtract(pattern[row], expected(row), is_of_clock ? 0 : 1, is_of_clock ? 1 : 0,
                           d_map.frequencies.data(), d_map.row_len);
        antenna.symbols.leak(d_symbols[row], antenna.slips[d_symbols[row]], pattern[row]);
    }
    return fit_pattern();
}

residual_powers residual_fit::fit(antenna_reading& antenna, size_t end, bool has_spurs,
                                  bool has_clock_leakage)
{
    choose_symbols(antenna.channel.noise(), end, has_spurs ? cells_under_spurs : fitted_cells);
    const size_t rows = d_symbols.size();
    find_errors(antenna.channel);
    residual_powers found{};
    d_fitted_patterns = 0;
    if (has_spurs && end > d_sent.first_payload)
        found.spurs = take_out_tones(antenna);
    remainder left = settle_gains();

    if (has_spurs) {
        found.spurs += fit_tone(antenna, 0, false);
        for (const spur& tone : antenna.symbols.known_spurs())
            if (tone.frequency() != 0) {
                found.spurs += fit_tone(antenna, tone.frequency(), false);
                found.spurs += fit_tone(antenna, tone.frequency(), true);
            }
    }
    // A spur misleads the preamble about the carrier, and the payload may have been tuned anew.
    if (found.spurs * left.freedom > left.energy / 4) {
        found.leakage += fit_leakage(antenna, 0, d_training_rows, false);
        found.leakage += fit_leakage(antenna, d_training_rows, rows, false);
    }
    if (has_clock_leakage)
        found.leakage += fit_leakage(antenna, 0, rows, true);
    if (d_fitted_patterns > 0)
        left = settle_gains();
    const double cells = std::max(1.0, left.freedom - double(d_fitted_patterns));
    found.noise = {left.energy / cells, cells};
    return found;
}

} // namespace gr::icm
