// SPDX-License-Identifier: GPL-3.0-or-later
// White Gaussian noise at the cost of a copy: the sum of two random stretches of a table.
#pragma once

#include "samples.h"

#include <random>

namespace icm_virtual
{

class noise_source
{
public:
    /// Sources that differ in either number are independent.
    noise_source(uint64_t seed, uint32_t stream)
    {
        std::seed_seq seeds{uint32_t(seed), uint32_t(seed >> 32), stream};
        d_engine.seed(seeds);
    }

    void add(sample* values, size_t count, float rms)
    {
        if (d_table.empty())
            fill_table();
        for (size_t done = 0; done < count; done += stretch) {
            const float* const first = d_table.data() + d_engine() % starts;
            const float* const second = d_table.data() + starts + d_engine() % starts;
            const float sign = d_engine() % 2 ? rms : -rms;
            auto* const parts = reinterpret_cast<float*>(values + done);
            const size_t size = 2 * std::min(stretch, count - done);
            for (size_t i = 0; i < size; ++i)
                parts[i] += rms * first[i] + sign * second[i];
        }
    }

    void add(samples& values, float rms) { add(values.data(), values.size(), rms); }

    double uniform() { return std::uniform_real_distribution<double>()(d_engine); }

private:
    static constexpr size_t starts = 1 << 16, stretch = 250;

    void fill_table()
    {
        // Four of these make up a sample of unit power.
        std::normal_distribution<float> normal(0, 0.5F);
        d_table.resize(2 * (starts + stretch));
        for (float& value : d_table)
            value = normal(d_engine);
    }

    std::mt19937_64 d_engine;
    std::vector<float> d_table;
};

} // namespace icm_virtual
