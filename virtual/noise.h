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
            const size_t size = std::min(stretch, count - done);
            const sample* const first = d_table.data() + d_engine() % starts;
            const sample* const second = d_table.data() + starts + d_engine() % starts;
            kernels().add_scaled(first, rms, size, values + done);
            kernels().add_scaled(second, std::polar(rms, float(2 * M_PI * uniform())), size,
                                 values + done);
        }
    }

    void add(samples& values, float rms) { add(values.data(), values.size(), rms); }

    double uniform() { return std::uniform_real_distribution<double>()(d_engine); }

private:
    static constexpr size_t starts = 1 << 15, stretch = 500;

    void fill_table()
    {
        // Four of these make up a sample of unit power.
        std::normal_distribution<float> normal(0, 0.5F);
        d_table.resize(2 * (starts + stretch));
        for (sample& value : d_table)
            value = {normal(d_engine), normal(d_engine)};
    }

    std::mt19937_64 d_engine;
    samples d_table;
};

} // namespace icm_virtual
