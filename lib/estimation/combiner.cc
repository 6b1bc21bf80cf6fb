// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/combiner.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

float effective_noise(const channel_estimator& antenna)
{
    // The demappers refuse a variance that is not finite, and std::fmin passes over NaN.
    constexpr float most_error = 1e12F;
    return antenna.noise().floor() + std::fmin(antenna.gain_error(), most_error);
}

} // namespace

void combiner::match(size_t symbol, sample* out, const channel_estimator* only)
{
    std::fill_n(out, d_map.row_len, 0);
    std::fill(d_gains.begin(), d_gains.end(), 0);
    const bool is_alamouti = d_sent.port_count > 1 && symbol >= d_sent.first_payload;
    const bool is_second = is_alamouti && (symbol - d_sent.first_payload) % 2 == 1;
    const size_t early = is_second ? symbol - 1 : symbol;
    for (const channel_estimator* antenna : d_antennas) {
        if (only && antenna != only)
            continue;
        const float scale = 1 / effective_noise(*antenna);
        antenna->noise().weights(early, d_weights.data());
        if (!is_alamouti) {
            d_kernels.add_branch(antenna->received[symbol], antenna->gains(0, symbol),
                                 d_weights.data(), scale, 0, d_map.row_len, out, d_gains.data());
            continue;
        }
        // Only with one weight for both symbols do the two cells cancel from each other.
        antenna->noise().limit_weights(early + 1, d_weights.data());
        const size_t port = is_second ? 1 : 0;
        d_kernels.add_branch(antenna->received[early], antenna->gains(port, early),
                             d_weights.data(), scale, 0, d_map.row_len, out, d_gains.data());
        d_kernels.add_branch(antenna->received[early + 1], antenna->gains(1 - port, early + 1),
                             d_weights.data(), scale, is_second ? -1 : 1, d_map.row_len, out,
                             d_gains.data());
    }
}

void combiner::combine(size_t first, size_t end)
{
    d_is_plain =
        d_antennas.size() == 1 && d_sent.port_count == 1 && d_antennas.front()->noise().is_white();
    if (d_is_plain)
        return;
    d_y.extend(end);
    d_h.extend(end);
    // Each port has half the power.
    const float amplitude = d_sent.port_count > 1 ? float(M_SQRT1_2) : 1;
    for (size_t symbol = first; symbol < end; ++symbol) {
        match(symbol, d_y[symbol]);
        d_kernels.normalise(d_y[symbol], d_gains.data(), amplitude, d_map.row_len, d_y[symbol],
                            d_h[symbol]);
    }
}

const sample* combiner::y() const
{
    return (d_is_plain ? d_antennas.front()->received : d_y)[d_sent.first_payload];
}

const sample* combiner::h() const
{
    return d_is_plain ? d_antennas.front()->gains(0, d_sent.first_payload)
                      : d_h[d_sent.first_payload];
}

float combiner::noise() const
{
    return d_is_plain ? effective_noise(*d_antennas.front()) : 1;
}

} // namespace gr::icm
