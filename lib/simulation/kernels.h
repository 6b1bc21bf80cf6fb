// SPDX-License-Identifier: GPL-3.0-or-later
// The simulator's random numbers. Counts are whole vectors.
#pragma once

#include "support/kernels.h"

namespace gr::icm
{

constexpr size_t random_bits_step = 32 * vector_len;

struct random_kernels {
    /// out = base + complex Gaussian noise; `base` may be null. `state` is four rows of
    /// words: a generator for each lane, so that every SIMD target draws the same numbers.
    void (*gaussian)(uint32_t* state, const sample* base, float variance, size_t count,
                     sample* out);

    /// One bit per byte. `count` is a multiple of random_bits_step.
    void (*random_bits)(uint32_t* state, size_t count, uint8_t* out);
};

/// The kernels for the current SIMD target.
const random_kernels& current_random_kernels();

} // namespace gr::icm
