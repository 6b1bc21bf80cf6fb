// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual radio's SIMD steps. Each takes any count.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace icm_virtual
{

using sample = std::complex<float>;

struct kernel_table {
    /// out = scale in, for `count` real values.
    void (*widen)(const int16_t* in, float scale, size_t count, float* out);

    /// sum += gain in
    void (*add_scaled)(const sample* in, sample gain, size_t count, sample* sum);

    /// values *= gain factors
    void (*multiply)(const sample* factors, sample gain, size_t count, sample* values);

    /// Holds `count` real values within 1, on a grid of 1 / `steps`. NaN becomes full scale.
    void (*quantise)(float steps, size_t count, float* values);

    /// The sum of weights times values. There are two weights for each value: for I and for Q.
    sample (*weigh)(const float* weights, const sample* values, size_t count);
};

/// Those for this processor.
const kernel_table& kernels();

} // namespace icm_virtual
