// SPDX-License-Identifier: GPL-3.0-or-later
// Samples on the host and on the wire, the tuning that they were made with, and the time.
#pragma once

#include "kernels.h"
#include "settings.h"

#include <chrono>
#include <thread>

namespace icm_virtual
{

using samples = std::vector<sample>;
using wire_sample = std::array<int16_t, 2>;
constexpr uint64_t transfer_samples = 1 << 17; ///< that a slow link carries without a break
constexpr float full_scale = 32767;
constexpr float burst_rms = 0.25F; ///< ofdm_tx's default, against which other signals are set

inline double wall_seconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

inline void sleep_seconds(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

inline float* parts_of(samples& values)
{
    return reinterpret_cast<float*>(values.data());
}

/// Through floats, which the compiler clears many at a time.
inline void fill_with_zeros(samples& values, size_t count)
{
    values.resize(count);
    std::fill_n(parts_of(values), 2 * count, 0.0F);
}

/// Rounds and clips as a converter of so many bits does.
inline void quantise(samples& values, int bits)
{
    kernels().quantise(float((1 << (bits - 1)) - 1), 2 * values.size(), parts_of(values));
}

struct tuning {
    double rate = 1e6;
    double frequency = 1e9;
    double shift = 0; ///< of the signal from the oscillator
    by_port<float> gain{};
};

/// A tuning, with what stays inside the radio.
struct front_end_state : tuning {
    double bandwidth = INFINITY;
    bool droops = false;
};

/// The ports that a stream's channels use, in their order.
struct port_list {
    uint8_t count = 1;
    by_port<uint8_t> port{0, 1};
};

} // namespace icm_virtual
