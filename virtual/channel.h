// SPDX-License-Identifier: GPL-3.0-or-later
// From the sender's antennas to the listener's converters. For each receiving port r:
//   y_r = ADC(front end(carrier * resample(echo(sum over t of path_rt * fading_rt(x_t)))) +
//   noise_r)
#pragma once

#include "cable.h"
#include "fading.h"
#include "neighbours.h"

namespace icm_virtual
{

/// What a direct-conversion mixer adds: a mirror image about its oscillator, and the oscillator.
class mixer_faults
{
public:
    void apply(const impairments& air, const tuning& end, float level, samples& values)
    {
        // With the oscillator tuned out of the band, both fall outside it.
        if (std::isinf(air.image_db) || std::abs(end.shift) >= end.rate / 2)
            return;
        const sample image = std::polar(amplitude(air.image_db), float(M_PI / 4));
        const float leakage = level * burst_rms * amplitude(air.leakage_db);
        d_down.apply(end.shift / end.rate, values);
        for (sample& value : values)
            value += image * std::conj(value) + leakage;
        d_up.apply(-end.shift / end.rate, values);
    }

private:
    mixer d_down, d_up;
};

class channel
{
public:
    explicit channel(const settings& options)
        : d_options(options),
          d_air(options.air), d_ports{port(options.seed, 0), port(options.seed, 1)},
          d_random(options.seed, max_ports), d_neighbours(options.seed)
    {
    }

    /// Returns how many samples each of `ports` now has in `heard`.
    size_t apply(const packet& in, bool is_keyed, const front_end_state& listener, port_list ports)
    {
        for (size_t i = 0; i < in.ports.count; ++i) {
            in.read(i, d_sent[i]);
            d_sender_faults[i].apply(d_air, in.sender, float(is_keyed), d_sent[i]);
        }
        for (size_t i = 0; i < ports.count; ++i)
            propagate(in, listener, ports.port[i]);
        const size_t count = heard(ports.port[0]).size();
        draw_phase_noise(count, listener.rate);
        const samples* const others =
            d_air.has_neighbours ? &d_neighbours.next(count, listener.rate) : nullptr;
        for (size_t i = 0; i < ports.count; ++i) {
            const size_t to = ports.port[i];
            receive(listener, to, level(in.sender.gain[in.ports.port[0]], listener.gain[to]),
                    others);
        }
        return count;
    }

    const samples& heard(size_t index) const { return d_ports[index].values; }

private:
    struct port {
        port(uint64_t seed, uint32_t index) : noise(seed, index) {}

        samples values;
        by_port<fading> fades;
        fir_filter echo;
        resampler clock;
        mixer carrier;
        front_end_filter filter;
        mixer_faults faults;
        sample dc;
        noise_source noise;
    };

    float level(float sender_gain_db, float listener_gain_db) const
    {
        const double net_db = sender_gain_db + listener_gain_db - d_options.loss_db;
        return std::isnan(net_db) ? 1 : amplitude(net_db);
    }

    void propagate(const packet& in, const front_end_state& listener, size_t to)
    {
        port& at = d_ports[to];
        const double fast = 1 + 1e-6 * d_air.crystal_ppm;
        const double offset = d_options.offset_hz + fast * in.sender.frequency - listener.frequency;
        const double step = fast * in.sender.rate / listener.rate;
        const double bounded = std::clamp(step, 1 / resampler::max_ratio, resampler::max_ratio);
        const bool is_heard =
            step == bounded && std::abs(offset) < std::max(in.sender.rate, listener.rate) / 2;
        fill_with_zeros(at.values, in.count);
        for (size_t i = 0; i < in.ports.count && is_heard; ++i) {
            const size_t from = in.ports.port[i];
            const sample gain =
                d_options.paths[to][from] * level(in.sender.gain[from], listener.gain[to]);
            add_path(faded(at.fades[from], in.sender, d_sent[i]), gain, at.values);
        }
        if (d_options.echo != 0)
            at.echo.apply(d_echo_taps, at.values.data(), at.values.size());
        // The carrier moves at the higher rate, where the signal does not wrap round the band.
        const bool is_mixed_first = in.sender.rate > listener.rate;
        if (is_mixed_first)
            at.carrier.apply(offset / in.sender.rate, at.values);
        at.clock.apply(bounded, at.values);
        if (!is_mixed_first)
            at.carrier.apply(offset / listener.rate, at.values);
    }

    const samples& faded(fading& path, const tuning& sender, const samples& sent)
    {
        if (d_air.speed_km_h == 0)
            return sent;
        d_faded = sent;
        path.apply(d_air, sender, d_random, d_faded);
        return d_faded;
    }

    static void add_path(const samples& sent, sample gain, samples& sum)
    {
        kernels().add_scaled(sent.data(), gain, sum.size(), sum.data());
    }

    /// Flat within the loop's width, then falling 20 dB a decade. The ports share an oscillator.
    void draw_phase_noise(size_t count, double rate)
    {
        if (d_air.phase_noise_degrees == 0)
            return;
        const auto pole = float(std::exp(-2 * M_PI * d_air.loop_hz / rate));
        const auto radians = float(d_air.phase_noise_degrees * M_PI / 180);
        fill_with_zeros(d_jitter, count);
        d_random.add(d_jitter, radians * std::sqrt(2 * (1 - pole * pole)));
        float phase = d_phase;
        for (sample& turn : d_jitter) {
            phase = pole * phase + turn.real();
            turn = {1 - phase * phase / 2, phase};
        }
        d_phase = phase;
    }

    void receive(const front_end_state& listener, size_t to, float burst_level,
                 const samples* others)
    {
        port& at = d_ports[to];
        kernels().multiply(d_jitter.data(), 1, d_jitter.size(), at.values.data());
        if (others)
            add_path(*others, std::polar(burst_level * burst_rms, float(to)), at.values);
        at.filter.apply(listener, at.values);
        at.faults.apply(d_air, listener, burst_level, at.values);
        if (d_air.notch_hz > 0 && listener.shift == 0) {
            const auto share = float(-std::expm1(-2 * M_PI * d_air.notch_hz / listener.rate));
            for (sample& value : at.values)
                at.dc += share * (value -= at.dc);
        }
        at.noise.add(at.values, amplitude(d_options.noise_db[to]));
        quantise(at.values, std::min(d_air.bits, d_options.model.rx.bits));
    }

    const settings& d_options;
    const impairments& d_air;
    const samples d_echo_taps{1, 0, 0, float(d_options.echo)};
    by_port<samples> d_sent;
    by_port<mixer_faults> d_sender_faults;
    by_port<port> d_ports;
    noise_source d_random;
    neighbours d_neighbours;
    samples d_faded, d_jitter;
    float d_phase = 0;
};

} // namespace icm_virtual
