// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/fading.h"

#include "frame/spreading.h"
#include "support/require.h"

#include <gnuradio/icm/ofdm_layout.h>

#include <algorithm>
#include <numeric>

namespace gr::icm
{
namespace
{

/// A sixteenth of the symbol: 200 ns at 20 MS/s, as 802.11n delays its second antenna.
constexpr double cyclic_delay_samples = 4;

void append_response(double amplitude, double delay, std::vector<sample>& responses)
{
    static const ofdm_layout layout = standard_layout();
    for (const int carrier : layout.data_carriers)
        responses.emplace_back(std::polar(amplitude, -2 * M_PI * carrier * delay / layout.fft_len));
}

} // namespace

size_t spread_carriers(const trial_settings& settings)
{
    if (settings.responses.count > 0)
        return settings.responses.carriers;
    const bool has_delays = !settings.tap_powers.empty() || settings.cyclic_delay;
    return has_delays ? standard_layout().data_carriers.size() : 0;
}

fading::fading(const trial_settings& settings, int block_size, size_t trial_subcarriers,
               random_seed& state)
    : d_settings(settings), d_state(state), d_choices(uint64_t{state[0]} << 32 | state[1]),
      d_trial_subcarriers(trial_subcarriers),
      d_tap_gains(whole_vectors(settings.tap_powers.size())), d_response(spread_carriers(settings))
{
    if (d_response.empty())
        return;
    const std::vector<int32_t> slots = spread_slots(block_size, int(d_response.size()));
    for (size_t i = 0; i < trial_subcarriers; ++i)
        d_carrier_of.push_back(slots[i % slots.size()] % int32_t(d_response.size()));
    append_response(1, cyclic_delay_samples, d_delay_response);

    const std::vector<float>& powers = settings.tap_powers;
    const std::vector<float>& delays = settings.tap_delays;
    require(delays.empty() || delays.size() == powers.size(), "each tap needs a delay");
    const float total = std::accumulate(powers.begin(), powers.end(), settings.direct_power);
    for (size_t tap = 0; tap < powers.size(); ++tap)
        append_response(std::sqrt(powers[tap] / total), delays.empty() ? double(tap) : delays[tap],
                        d_tap_responses);
    if (!powers.empty())
        d_direct_gain = std::sqrt(settings.direct_power / total);
}

void fading::draw(size_t trials, std::vector<sample>& gains)
{
    if (d_tap_gains.empty() && d_settings.responses.count == 0) {
        draw_independent(gains);
        return;
    }
    sample* gain = gains.data();
    for (size_t trial = 0; trial < trials; ++trial) {
        const sample* const response = draw_response();
        for (const int32_t carrier : d_carrier_of)
            *gain++ = response[carrier];
    }
}

void fading::draw_independent(std::vector<sample>& gains)
{
    const float steady = d_settings.steady_share;
    if (steady > 0)
        std::fill(gains.begin(), gains.end(), std::sqrt(steady));
    if (steady < 1)
        d_kernels.gaussian(d_state.data(), steady > 0 ? gains.data() : nullptr, 1 - steady,
                           gains.size(), gains.data());
}

const sample* fading::draw_response()
{
    if (const measured_responses& measured = d_settings.responses; measured.count > 0)
        return measured.gains + d_choices() % measured.count * measured.carriers;
    d_kernels.gaussian(d_state.data(), nullptr, 1, d_tap_gains.size(), d_tap_gains.data());
    std::fill(d_response.begin(), d_response.end(), d_direct_gain);
    const sample* tap = d_tap_gains.data();
    for (auto response = d_tap_responses.begin(); response < d_tap_responses.end(); ++tap)
        for (sample& gain : d_response)
            gain += *tap * *response++;
    return d_response.data();
}

void fading::delay_cyclically(size_t trials, std::vector<sample>& gains)
{
    for (size_t trial = 0; trial < trials; ++trial) {
        const sample turn = std::polar(1.F, float(2 * M_PI * 0x1p-64 * double(d_choices())));
        for (size_t i = 0; i < d_trial_subcarriers; ++i)
            gains[trial * d_trial_subcarriers + i] *= turn * d_delay_response[d_carrier_of[i]];
    }
}

} // namespace gr::icm
