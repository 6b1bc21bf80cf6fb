// SPDX-License-Identifier: GPL-3.0-or-later
// The other users of the 2.4 GHz band, as heard from its middle.
#pragma once

#include "noise.h"

namespace icm_virtual
{

class neighbours
{
public:
    explicit neighbours(uint64_t seed) : d_random(seed, stream) {}

    /// The next `count` samples, in which a packet of either kind has unit power.
    const samples& next(size_t count, double rate)
    {
        fill_with_zeros(d_heard, count);
        add_wifi(rate);
        add_bluetooth(rate);
        d_now += double(count) / rate;
        return d_heard;
    }

private:
    static constexpr uint32_t stream = 100;
    static constexpr double wifi_seconds = 100e-6, wifi_mean_gap_seconds = 20e-3;
    // Bluetooth's basic rate: one-slot packets of GFSK, hopping over 79 channels.
    static constexpr double slot_seconds = 625e-6, packet_seconds = 366e-6, bit_seconds = 1e-6;
    static constexpr double channels = 79, channel_hz = 1e6, deviation_hz = 160e3;

    size_t index_of(double time, double rate) const
    {
        return size_t(std::clamp(std::ceil((time - d_now) * rate), 0.0, double(d_heard.size())));
    }

    /// Through a narrower receiver, OFDM looks like noise.
    void add_wifi(double rate)
    {
        for (;;) {
            const size_t first = index_of(d_wifi_start, rate);
            const size_t end = index_of(d_wifi_start + wifi_seconds, rate);
            d_random.add(d_heard.data() + first, end - first, 1);
            if (end == d_heard.size())
                return;
            d_wifi_start += wifi_seconds - wifi_mean_gap_seconds * std::log(1 - d_random.uniform());
        }
    }

    void add_bluetooth(double rate)
    {
        for (;;) {
            const size_t end = index_of(d_slot_start + packet_seconds, rate);
            if (std::abs(d_hop_hz) < rate / 2)
                for (size_t i = index_of(d_slot_start, rate); i < end; ++i)
                    d_heard[i] += next_fsk_sample(rate);
            if (end == d_heard.size())
                return;
            d_slot_start += slot_seconds;
            d_hop_hz =
                (std::floor(channels * d_random.uniform()) - (channels - 1) / 2) * channel_hz;
        }
    }

    sample next_fsk_sample(double rate)
    {
        const double bits = 1 / (rate * bit_seconds);
        if ((d_bit_age += bits) >= 1) {
            d_bit_age = std::fmod(d_bit_age, 1);
            d_bit = d_random.uniform() < 0.5 ? -1 : 1;
        }
        // One pole at half the bit rate stands for the Gaussian filter.
        d_smoothed += (d_bit - d_smoothed) * (1 - std::exp(-M_PI * bits));
        d_cycles = std::fmod(d_cycles + (d_hop_hz + deviation_hz * d_smoothed) / rate, 1);
        return std::polar(1.0F, float(2 * M_PI * d_cycles));
    }

    noise_source d_random;
    samples d_heard;
    double d_now = 0, d_wifi_start = wifi_mean_gap_seconds, d_slot_start = 0, d_hop_hz = INFINITY;
    double d_bit = 1, d_bit_age = 0, d_smoothed = 0, d_cycles = 0;
};

} // namespace icm_virtual
