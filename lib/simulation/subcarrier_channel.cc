// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/subcarrier_channel.h"

#include "support/require.h"

#include <volk/volk.h>

namespace gr::icm
{
namespace
{

constexpr auto half_power = float(M_SQRT1_2); // as an amplitude

} // namespace

subcarrier_channel::subcarrier_channel(const trial_settings& settings, int block_size,
                                       size_t trial_subcarriers, float noise_var,
                                       random_seed& state)
    : d_settings(settings), d_state(state), d_trial_subcarriers(trial_subcarriers),
      d_noise_var(noise_var), d_fading(settings, block_size, trial_subcarriers, state)
{
    require_range("transmit antennas", settings.transmit_antennas, 1, 2);
    require(settings.receive_antennas >= 1, "a receive antenna is needed");
    require(!settings.cyclic_delay || settings.transmit_antennas == 2,
            "a cyclic delay needs two transmit antennas");
    require((!settings.own_channel && settings.responses.count == 0) ||
                (settings.transmit_antennas == 1 && settings.receive_antennas == 1),
            "measured responses and a channel of your own are for one antenna at each end");
}

void subcarrier_channel::pass(size_t trials, std::vector<sample>& y, std::vector<sample>& h)
{
    if (d_settings.transmit_antennas > 1 || d_settings.receive_antennas > 1) {
        combine(trials, y, h);
        return;
    }
    if (d_settings.own_channel) {
        d_settings.own_channel(trials, d_trial_subcarriers, y.data(), h.data());
    } else {
        d_fading.draw(trials, h);
        volk_32fc_x2_multiply_32fc(y.data(), y.data(), h.data(), unsigned(y.size()));
        add_gaussian(d_noise_var, y);
    }
    add_gaussian(d_settings.gain_error_var, h);
}

void subcarrier_channel::combine(size_t trials, std::vector<sample>& y, std::vector<sample>& h)
{
    const size_t count = trials * d_trial_subcarriers;
    for (size_t i = 0; i < 2; ++i) {
        d_gains[i].resize(y.size());
        d_received[i].assign(y.size(), 0);
    }
    d_matched.assign(count, 0);
    d_power.assign(count, 0);
    for (int antenna = 0; antenna < d_settings.receive_antennas; ++antenna) {
        if (d_settings.transmit_antennas == 2 && !d_settings.cyclic_delay)
            add_alamouti_branches(y.data(), trials);
        else
            add_branch(y.data(), trials);
    }
    for (size_t i = 0; i < count; ++i) {
        const float gain = std::sqrt(d_power[i]);
        h[i] = gain;
        y[i] = gain > 0 ? d_matched[i] * (1 / gain) : 0;
    }
}

void subcarrier_channel::add_branch(const sample* x, size_t trials)
{
    const size_t count = trials * d_trial_subcarriers;
    auto& [gains, delayed] = d_gains;
    std::vector<sample>& received = d_received[0];
    d_fading.draw(trials, gains);
    if (d_settings.cyclic_delay) {
        d_fading.draw(trials, delayed);
        d_fading.delay_cyclically(trials, delayed);
        for (size_t i = 0; i < count; ++i)
            gains[i] = half_power * (gains[i] + delayed[i]);
    }
    volk_32fc_x2_multiply_32fc(received.data(), x, gains.data(), unsigned(count));
    add_gaussian(d_noise_var, received);
    add_gaussian(d_settings.gain_error_var, gains);
    for (size_t i = 0; i < count; ++i) {
        d_matched[i] += std::conj(gains[i]) * received[i];
        d_power[i] += std::norm(gains[i]);
    }
}

// Only x is decided. Its partner x' is another of the same run, and matters when the gains are
// known in error; deciding that too would tie two trials to one draw of the channel.
void subcarrier_channel::add_alamouti_branches(const sample* x, size_t trials)
{
    const size_t count = trials * d_trial_subcarriers;
    auto& [one, two] = d_gains;
    auto& [first, second] = d_received;
    for (std::vector<sample>& gains : d_gains)
        d_fading.draw(trials, gains);
    for (size_t i = 0; i < count; ++i) {
        const sample partner = x[count - 1 - i];
        first[i] = half_power * (one[i] * x[i] + two[i] * partner);
        second[i] = half_power * (two[i] * std::conj(x[i]) - one[i] * std::conj(partner));
    }
    for (std::vector<sample>& received : d_received)
        add_gaussian(d_noise_var, received);
    for (std::vector<sample>& gains : d_gains)
        add_gaussian(d_settings.gain_error_var, gains);
    for (size_t i = 0; i < count; ++i) {
        d_matched[i] += half_power * (std::conj(one[i]) * first[i] + two[i] * std::conj(second[i]));
        d_power[i] += (std::norm(one[i]) + std::norm(two[i])) / 2;
    }
}

void subcarrier_channel::add_gaussian(float variance, std::vector<sample>& values)
{
    if (variance > 0)
        d_kernels.gaussian(d_state.data(), values.data(), variance, values.size(), values.data());
}

} // namespace gr::icm
