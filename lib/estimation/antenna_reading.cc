// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/antenna_reading.h"

namespace gr::icm
{

void antenna_reading::read(size_t first, size_t end)
{
    channel.received.extend(end);
    slips.resize(end);
    const double samples_per_slope = -1 / d_map.slope_of(1);
    for (size_t symbol = first; symbol < end; ++symbol) {
        slips[symbol] =
            symbol < d_sent.first_payload ? 0 : samples_per_slope * channel.drift().slope(symbol);
        symbols.read(symbol, slips[symbol], channel.received[symbol]);
    }
}

residue antenna_reading::unexplained(size_t count)
{
    residue left;
    aligned_vector<sample> row(d_map.row_len);
    for (size_t symbol = 0; symbol < count; ++symbol) {
        const expected_row parts = channel.expected(symbol);
        for (int i = 0; i < d_map.used; ++i)
            row[i] =
                parts.h[i] * parts.x[i] + (parts.other_h ? parts.other_h[i] * parts.other_x[i] : 0);
        symbols.subtract(symbol, slips[symbol], row.data(), left);
    }
    return left;
}

// Correlates the first data cells with their decisions, through the preamble's own gains.
bool antenna_reading::shows_payload() const
{
    constexpr size_t most_symbols = 8; // over which a frequency error turns little
    constexpr double threshold = 12;   // noise passes it once in exp(12), or 160,000
    const size_t end = std::min(d_sent.symbols, d_sent.first_payload + most_symbols);
    std::complex<double> sum = 0;
    double energy = 0;
    for (size_t symbol = d_sent.first_payload; symbol < end; ++symbol)
        for (const int32_t i : d_map.data_places) {
            const sample gain = channel.received[0][i] + channel.received[1][i];
            const auto term = std::complex<double>(channel.received[symbol][i]) *
                              std::complex<double>(std::conj(gain * d_sent.ports[0][symbol][i]));
            sum += term;
            energy += std::norm(term);
        }
    return std::norm(sum) > threshold * energy && !shows_other_header();
}

// Another frame in the same place may share much of the payload, such as its padding. But its
// header agrees with the preamble's gains less than the preamble's two symbols do with each other.
bool antenna_reading::shows_other_header() const
{
    constexpr double deviations = 3;
    constexpr double least_shortfall = 0.15;
    double expected = 0;
    double shortfall = 0;
    double squares = 0;
    for (size_t symbol = preamble_symbols; symbol < training_symbols; ++symbol)
        for (int i = 0; i < d_map.used; ++i) {
            const sample x = d_sent.ports[0][symbol][i] / d_sent.ports[0][0][i];
            const auto gain = std::complex<double>(std::conj(channel.received[1][i]));
            const double whole = (std::complex<double>(channel.received[0][i]) * gain).real();
            const double seen =
                (std::complex<double>(channel.received[symbol][i] * std::conj(x)) * gain).real();
            expected += whole;
            shortfall += whole - seen;
            squares += (whole - seen) * (whole - seen);
        }
    return shortfall > least_shortfall * expected && shortfall > deviations * std::sqrt(squares);
}

size_t antenna_reading::trustworthy_symbols() const
{
    // Over the training's errors.
    constexpr float most_trustworthy_error = 4;
    const noise_map& noise = channel.noise();
    const float most = most_trustworthy_error * noise.mean_error(0, training_symbols);
    size_t symbol = training_symbols;
    while (symbol < d_sent.symbols && noise.mean_error(symbol, symbol + 1) <= most)
        ++symbol;
    return symbol;
}

} // namespace gr::icm
