// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_estimator.h"

#include <algorithm>
#include <functional>

namespace gr::icm
{

channel_estimator::channel_estimator(const carrier_map& map, const sent_frame& sent)
    : received(map.row_len, training_symbols), d_map(map), d_sent(sent), d_smoother(map),
      d_drift(map), d_noise(map),
      d_pilots(map, sent, received), d_trackers{channel_tracker(map, d_smoother),
                                                channel_tracker(map, d_smoother)},
      d_gains{grid<sample>(map.row_len, training_symbols), grid<sample>(map.row_len)},
      d_responses(map.row_len, 2), d_trained_responses(map.row_len, 2),
      d_rough_responses(map.row_len, 2), d_energies(map.row_len, 2), d_weights(map.row_len),
      d_row(map.row_len)
{
}

expected_row channel_estimator::expected(size_t symbol, size_t port) const
{
    if (d_sent.port_count == 1)
        return {d_gains[0][symbol], d_sent.ports[0][symbol]};
    return {d_gains[port][symbol], d_sent.ports[port][symbol], d_gains[1 - port][symbol],
            d_sent.ports[1 - port][symbol]};
}

const float* channel_estimator::weights(size_t symbol)
{
    d_noise.weights(symbol, d_weights.data());
    if (d_sent.is_in_doubt && symbol >= d_sent.first_payload)
        std::transform(d_weights.begin(), d_weights.end(), d_sent.trust[symbol], d_weights.begin(),
                       std::multiplies<>());
    return d_weights.data();
}

void channel_estimator::spread(const grid<sample>& responses, size_t end)
{
    // A product costs half a rotation, so most rows are made from the one before. Rounding builds
    // up over no more than this many.
    constexpr size_t longest_chain = 32;
    const bool is_chained = end > d_sent.first_payload;
    const float* const frequencies = d_map.frequencies.data();
    if (is_chained) {
        std::fill(d_row.begin(), d_row.end(), 1);
        d_signal_kernels.rotate(d_row.data(), frequencies, nullptr,
                                {0, float(d_drift.slope_per_symbol())}, d_map.row_len,
                                d_row.data());
    }
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        grid<sample>& gains = d_gains[port];
        gains.extend(end);
        for (size_t symbol = 0; symbol < end; ++symbol)
            if (!is_chained || symbol % longest_chain <= 1)
                d_signal_kernels.rotate(responses[port], frequencies, nullptr, d_drift.at(symbol),
                                        d_map.row_len, gains[symbol]);
            else
                d_signal_kernels.scaled_product(gains[symbol - 1], d_row.data(),
                                                d_drift.gain_step(symbol), d_map.row_len,
                                                gains[symbol]);
    }
}

void channel_estimator::measure_errors(size_t symbols)
{
    // The gains' error adds to the errors of other cells, and takes from those it was fitted to.
    const float excess = 1 + d_gain_error / d_noise.floor();
    d_noise_per_error = d_is_refined ? excess : 1 / excess;
    for (size_t symbol = 0; symbol < symbols; ++symbol) {
        float* const errors = d_noise.errors(symbol);
        d_noise.set_total(symbol, d_kernels.squared_errors(received[symbol], expected(symbol),
                                                           d_map.row_len, errors));
    }
}

void channel_estimator::fit_drift(size_t symbols)
{
    d_drift.forget();
    for (size_t symbol = 0; symbol < symbols; ++symbol)
        d_drift.observe(d_kernels.match(received[symbol], expected(symbol), weights(symbol),
                                        d_map.frequencies.data(), d_map.row_len),
                        d_drift.gain(symbol), d_noise.floor());
    d_drift.fit();
}

void channel_estimator::clear_sums()
{
    std::fill(d_rough_responses[0], d_rough_responses[d_sent.port_count], 0);
    std::fill(d_energies[0], d_energies[d_sent.port_count], 0);
}

// The drift goes with x, so that what is estimated is the channel without it.
void channel_estimator::add_symbol(size_t symbol, size_t port, rotation drifted)
{
    expected_row row = expected(symbol, port);
    d_signal_kernels.rotate(row.x, d_map.frequencies.data(), nullptr, drifted, d_map.row_len,
                            d_row.data());
    row.x = d_row.data();
    d_kernels.add_observation(received[symbol], row, weights(symbol), d_map.row_len,
                              d_rough_responses[port], d_energies[port]);
}

void channel_estimator::fit_rough_responses(size_t symbols)
{
    clear_sums();
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        for (size_t symbol = 0; symbol < symbols; ++symbol)
            add_symbol(symbol, port, d_drift.at(symbol));
        std::transform(d_rough_responses[port], d_rough_responses[port + 1], d_energies[port],
                       d_rough_responses[port],
                       [](sample sum, float energy) { return sum * (1 / (energy + 1e-20F)); });
    }
}

void channel_estimator::smooth_responses()
{
    d_gain_error = 0;
    for (size_t port = 0; port < d_sent.port_count; ++port)
        d_gain_error += d_smoother.fit(d_rough_responses[port], d_energies[port], d_noise.floor(),
                                       d_responses[port]) /
                        float(d_sent.port_count);
}

// The noise is measured about the unsmoothed response, so that it does not depend on the echoes.
void channel_estimator::fit_training(size_t symbols)
{
    const float freedom = 1 - float(d_sent.port_count) / float(symbols);
    fit_rough_responses(symbols);
    spread(d_rough_responses, symbols);
    measure_errors(symbols);
    d_noise.measure_training(symbols, freedom);
    if (!d_noise.is_white())
        fit_rough_responses(symbols);
    smooth_responses();
}

void channel_estimator::start()
{
    d_tracking_index = 0;
    d_drift.reset(training_symbols);
    d_noise.reset();
    fit_training(preamble_symbols);
    for (size_t symbol = 0; symbol < training_symbols; ++symbol)
        std::copy_n(d_responses[0], d_map.row_len, d_gains[0][symbol]);
}

void channel_estimator::train(float training_gain, bool fits_clock)
{
    const size_t symbols = d_sent.first_payload;
    for (int i = 0; i < d_map.row_len; ++i) {
        d_responses[0][i] /= training_gain;
        d_responses[1][i] = 0;
    }
    d_is_refined = false;
    d_drift.reset(symbols, fits_clock);
    spread(d_responses, symbols);
    fit_drift(symbols);
    fit_training(symbols);
    d_drift.rebase();
    d_trained_responses = d_responses;
    spread(d_responses, symbols);
    d_noise.weights(symbols, d_weights.data());
    d_trained_power = weighted_power();
    d_pilots.reset(d_responses, d_weights.data(), d_noise.floor() + d_gain_error);
}

// A carrier under an interferer has some of that in its gain.
float channel_estimator::weighted_power() const
{
    const size_t ports = d_sent.port_count;
    if (d_noise.is_white())
        return d_signal_kernels.energy(d_responses[0], ports * d_map.row_len) /
               float(ports * d_map.used);
    float energy = 0;
    float weight = 1e-20F;
    for (size_t port = 0; port < ports; ++port)
        for (int i = 0; i < d_map.used; ++i) {
            energy += d_weights[i] * std::norm(d_responses[port][i]);
            weight += d_weights[i];
        }
    return energy / weight;
}

void channel_estimator::observe_pilots(size_t first, size_t end)
{
    d_pilots.observe(first, end, d_drift);
    d_drift.fit_clock();
}

void channel_estimator::follow_pilots()
{
    d_drift.fit();
    spread(d_responses, d_sent.symbols);
}

void channel_estimator::measure_noise()
{
    measure_errors(d_sent.symbols);
    const float unexplained = d_gain_error + (d_sent.misfit > 0 ? d_sent.misfit * power() : 0);
    d_noise.measure(d_sent.symbols, unexplained / d_noise.floor());
}

void channel_estimator::refine()
{
    d_is_refined = true;
    if (d_tracking_index == 0) {
        fit_drift(d_sent.symbols);
        // The other port is taken out of each one's observations, so it needs the new drift.
        if (d_sent.port_count > 1)
            spread(d_responses, d_sent.symbols);
        fit_rough_responses(d_sent.symbols);
        smooth_responses();
        spread(d_responses, d_sent.symbols);
        return;
    }
    reset_trackers();
    for (size_t symbol = 0; symbol < d_sent.symbols; ++symbol)
        observe(symbol);
    for (size_t symbol = d_sent.symbols; symbol-- > 0;)
        for (size_t port = 0; port < d_sent.port_count; ++port) {
            d_gain_error = d_trackers[port].smooth_back(d_row.data());
            put_tracked(symbol, port);
        }
}

void channel_estimator::hold_to_prefix()
{
    for (size_t port = 0; port < d_sent.port_count; ++port)
        d_smoother.apply_for_prefix(d_trained_responses[port], d_responses[port]);
    spread(d_responses, d_sent.symbols);
    // Later fits may have moved gain between the drift and the response.
    sample correlation = 0;
    float energy = 1e-20F;
    for (size_t symbol = 0; symbol < d_sent.first_payload; ++symbol) {
        const match_sums sums = d_kernels.match(received[symbol], expected(symbol), weights(symbol),
                                                d_map.frequencies.data(), d_map.row_len);
        correlation += sums.correlation;
        energy += sums.energy;
    }
    for (sample* value = d_responses[0]; value < d_responses[d_sent.port_count]; ++value)
        *value *= correlation / energy;
    spread(d_responses, d_sent.symbols);
}

void channel_estimator::reset_trackers()
{
    for (size_t port = 0; port < d_sent.port_count; ++port)
        d_trackers[port].reset(d_noise.floor(), d_tracking_index);
}

void channel_estimator::put_tracked(size_t symbol, size_t port)
{
    d_signal_kernels.rotate(d_row.data(), d_map.frequencies.data(), nullptr,
                            d_drift.steady_at(symbol), d_map.row_len, d_gains[port][symbol]);
}

// A carrier's filter sees that carrier alone, so the decisions on the others do not matter.
void channel_estimator::interpolate_pilots(double tracking_index)
{
    start_tracking(tracking_index);
    for (size_t symbol = d_sent.first_payload; symbol < d_sent.symbols; ++symbol)
        observe(symbol);
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        d_interpolator.centre_on(d_trained_responses[port]);
        for (size_t symbol = d_sent.symbols; symbol-- > d_sent.first_payload;) {
            d_interpolator.apply(d_trackers[port].smooth_back_alone(), d_row.data());
            put_tracked(symbol, port);
        }
    }
    d_gain_error = d_noise.floor() / 2;
}

void channel_estimator::start_tracking(double tracking_index)
{
    d_tracking_index = tracking_index;
    d_noise.reset();
    reset_trackers();
    for (size_t symbol = 0; symbol < d_sent.first_payload; ++symbol)
        observe(symbol);
}

void channel_estimator::predict(size_t symbol)
{
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        d_gain_error = d_trackers[port].predict(symbol, d_row.data());
        put_tracked(symbol, port);
    }
}

void channel_estimator::observe(size_t symbol)
{
    clear_sums();
    for (size_t port = 0; port < d_sent.port_count; ++port) {
        add_symbol(symbol, port, d_drift.steady_at(symbol));
        d_trackers[port].observe(d_rough_responses[port], d_energies[port]);
    }
}

float channel_estimator::power() const
{
    // A few symbols, evenly spaced, tell it well enough.
    const size_t step = 1 + d_sent.symbols / 8;
    float total = 0;
    size_t rows = 0;
    for (size_t port = 0; port < d_sent.port_count; ++port)
        for (size_t symbol = step / 2; symbol < d_sent.symbols; symbol += step, ++rows)
            total += d_signal_kernels.energy(d_gains[port][symbol], d_map.row_len);
    return total / float(rows * d_map.used);
}

noise_estimate channel_estimator::training_noise() const
{
    return {d_noise.floor(), double((d_sent.first_payload - d_sent.port_count) * d_map.used)};
}

noise_estimate channel_estimator::payload_noise() const
{
    if (!d_sent.is_certain)
        return d_pilots.noise();
    return {d_noise_per_error * d_noise.mean_error(d_sent.first_payload, d_sent.symbols),
            double((d_sent.symbols - d_sent.first_payload) * d_map.used)};
}

} // namespace gr::icm
