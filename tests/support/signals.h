// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/transmitter.h"
#include "sync/sample_history.h"

#include <doctest/doctest.h>

#include <random>

namespace gr::icm::testing
{

using signal = std::vector<sample>;

inline scheme::sptr test_scheme()
{
    return std::make_shared<scheme>(paper_codebook(4, 3, 8, 4));
}

inline mode test_mode()
{
    return mode(test_scheme(), "none");
}

inline sample turn(double angle)
{
    return sample(std::polar(1.0, angle));
}

inline double mean_squared_gap(const sample* a, const sample* b, size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; ++i)
        total += std::norm(a[i] - b[i]);
    return total / double(count);
}

/// A row of the gains that paths of the given delays and sizes have.
inline signal response(const carrier_map& map, const std::vector<std::pair<double, sample>>& paths)
{
    signal row(map.row_len);
    for (int i = 0; i < map.used; ++i)
        for (const auto& [delay, gain] : paths)
            row[i] += gain * turn(-2 * M_PI * map.carriers[i] * delay / map.fft_len);
    return row;
}

inline std::vector<sample_history> heard(const signal& samples)
{
    std::vector<sample_history> histories(1);
    histories[0].append(samples.data(), samples.size());
    return histories;
}

struct bench {
    signal noisy(signal values, float variance, size_t count = SIZE_MAX)
    {
        std::normal_distribution<float> normal(0, std::sqrt(variance / 2));
        for (size_t i = 0; i < std::min(count, values.size()); ++i)
            values[i] += sample(normal(random), normal(random));
        return values;
    }

    std::vector<uint8_t> packet(size_t bytes)
    {
        std::vector<uint8_t> values(bytes);
        for (uint8_t& value : values)
            value = uint8_t(random());
        return values;
    }

    /// One frame after `lead` zeros, turned by `offset` subcarriers, at about 28 dB.
    signal lone_frame(size_t lead, double offset)
    {
        signal samples(lead);
        const signal& burst = sender.send(packet(40).data(), 40);
        samples.insert(samples.end(), burst.begin(), burst.end());
        samples.resize(samples.size() + 500);
        for (size_t i = 0; i < samples.size(); ++i)
            samples[i] *= turn(2 * M_PI * offset * double(i) / 64);
        return noisy(samples, 1e-4F);
    }

    std::mt19937 random{7};
    carrier_map map{standard_layout()};
    transmitter sender{{test_mode()}, standard_layout(), {}};
};

} // namespace gr::icm::testing
