// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's SIMD steps. Counts are whole vectors unless a kernel says otherwise.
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

/// Sums over one hop of r[n] against r[n + lag].
struct hop_sums {
    sample correlation;
    float energy; ///< of both, halved
};

/// Sums over a row of y against the expected e = h x, with f the carriers' frequencies.
struct match_sums {
    sample correlation; ///< y conj(e)
    float tilt;         ///< f Im(y conj(e))
    float energy;       ///< |e|^2
    float spread;       ///< f^2 |e|^2
};

struct signal_kernels {
    /// Copies any number of samples, with zeros for values that are not finite or are absurd.
    void (*admit)(const sample* in, size_t count, sample* out, level_sums& sums);

    /// Copies any number of samples with I and Q held within 1. Returns how many values were not.
    size_t (*clip)(const sample* in, size_t count, sample* out);

    /// `hop` is a multiple of 8.
    void (*correlate_hops)(const sample* in, size_t lag, size_t hop, size_t hops, hop_sums* out);

    /// out = in exp(j (phase + slope frequencies + offsets)); `offsets` may be null.
    void (*rotate)(const sample* in, const float* frequencies, const float* offsets, float phase,
                   float slope, size_t count, sample* out);

    match_sums (*match)(const sample* y, const sample* h, const sample* x, const float* frequencies,
                        size_t count);

    /// Adds (y - h x) conj(x) to `gradient`. Returns the sum of |y - h x|^2.
    float (*add_gradient)(const sample* y, const sample* h, const sample* x, size_t count,
                          sample* gradient);

    /// One vector of outputs, each a real-weighted sum of the same inputs (any number).
    void (*weigh)(const sample* in, size_t inputs, const float* weights, sample* out);
};

/// The kernels for the current SIMD target.
const signal_kernels& current_signal_kernels();

} // namespace gr::icm
