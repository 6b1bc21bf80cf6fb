// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD steps that several stages share. Counts are whole vectors unless a kernel says
// otherwise.
#pragma once

#include <gnuradio/icm/sample.h>

#include <cstddef>
#include <cstdint>

namespace gr::icm
{

constexpr size_t vector_len = 16;

constexpr size_t whole_vectors(size_t count)
{
    return (count + vector_len - 1) / vector_len * vector_len;
}

/// Sums over a stretch of input.
struct level_sums {
    double energy = 0;
    uint64_t clipped = 0; ///< I or Q values at full scale
};

/// Multiplies the value at frequency f by gain exp(j (phase + slope f)).
struct rotation {
    float phase = 0;
    float slope = 0;
    sample gain = 1;
};

struct signal_kernels {
    /// Copies any number of samples, with zeros for values that are not finite or are absurd.
    void (*admit)(const sample* in, size_t count, sample* out, level_sums& sums);

    /// Copies any number of samples with I and Q held within 1. Returns how many values were not.
    size_t (*clip)(const sample* in, size_t count, sample* out);

    float (*energy)(const sample* values, size_t count);

    /// out = gain a b
    void (*scaled_product)(const sample* a, const sample* b, sample gain, size_t count,
                           sample* out);

    /// `offsets`, which may be null, are further angles.
    void (*rotate)(const sample* in, const float* frequencies, const float* offsets, rotation by,
                   size_t count, sample* out);
};

/// The kernels for the current SIMD target.
const signal_kernels& current_signal_kernels();

} // namespace gr::icm
