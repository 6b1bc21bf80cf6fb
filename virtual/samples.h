// SPDX-License-Identifier: GPL-3.0-or-later
// Samples on the host and on the wire, the tuning that they were made with, and the time.
#pragma once

#include "settings.h"

#include <chrono>
#include <thread>

namespace icm_virtual
{

using sample = std::complex<float>;
using samples = std::vector<sample>;
using wire_sample = std::array<int16_t, 2>;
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

/// Rounds and clips as a converter of so many bits does. NaN becomes full scale.
inline void quantise(samples& values, int bits)
{
    const auto steps = float((1 << (bits - 1)) - 1);
    float* const parts = parts_of(values);
    const size_t count = 2 * values.size();
    for (size_t i = 0; i < count; ++i) {
        const float level = std::max(-steps, std::min(steps, parts[i] * steps));
        parts[i] = float(int32_t(level + std::copysign(0.5F, level))) / steps;
    }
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
