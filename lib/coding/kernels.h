// SPDX-License-Identifier: GPL-3.0-or-later
// The decoders' inner loops, compiled for each SIMD target.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::icm
{

namespace k7
{
constexpr int memory = 6;
constexpr int states = 1 << memory;
/// Bit i taps the message bit of i steps ago.
constexpr unsigned polynomials[] = {109, 79};
/// Scratch int16 values for each step of the trellis.
constexpr size_t scratch_per_step = states + 8;
} // namespace k7

struct coding_kernels {
    /// Max-log BCJR over `steps` steps from state 0 to state 0. `llrs`, `extrinsic` and `decisions`
    /// have two values for each step. `scratch` is aligned for any vector.
    void (*k7_bcjr)(const float* llrs, size_t steps, int16_t* scratch, float* extrinsic,
                    uint8_t* decisions);

    /// Multiplies `extrinsic` by `weight`. Returns about the mean entropy, in bits, that the sums
    /// of those and `llrs` leave.
    float (*weigh)(float* extrinsic, const float* llrs, size_t count, float weight);
};

const coding_kernels& current_coding_kernels();

} // namespace gr::icm
