// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD steps on rows. Counts are whole vectors unless a kernel says otherwise.
#pragma once

#include "support/kernels.h"

namespace gr::icm
{

/// What a row is expected to hold: e = h x, plus the same of a second port if that is not null.
struct expected_row {
    const sample* h;
    const sample* x;
    const sample* other_h = nullptr;
    const sample* other_x = nullptr;
};

/// Weighted sums over a row of y against the expected e, with f the carriers' frequencies.
struct match_sums {
    sample correlation; ///< y conj(e)
    sample moment;      ///< f y conj(e)
    float energy;       ///< |e|^2
    float centroid;     ///< f |e|^2
    float spread;       ///< f^2 |e|^2
};

struct estimation_kernels {
    match_sums (*match)(const sample* y, expected_row e, const float* weights,
                        const float* frequencies, size_t count);

    /// out = |y - e|^2. Returns the sum.
    float (*squared_errors)(const sample* y, expected_row e, size_t count, float* out);

    /// Least squares for the first port's h: adds w (y - other_h other_x) conj(x) to `sums`, and
    /// w |x|^2 to `energies`, where w are the weights.
    void (*add_observation)(const sample* y, expected_row e, const float* weights, size_t count,
                            sample* sums, float* energies);

    /// Takes (gain + slope f) e from the values, with f the frequencies. Returns the energy left.
    float (*subtract)(sample* values, expected_row e, sample gain, sample slope,
                      const float* frequencies, size_t count);

    /// Adds w y conj(h) to `matched`, or with a `conjugate_sign` of 1 or -1 that times its
    /// conjugate; and w |h|^2 to `gains`. Here w is `scale` times the weights.
    void (*add_branch)(const sample* y, const sample* h, const float* weights, float scale,
                       float conjugate_sign, size_t count, sample* matched, float* gains);

    /// y = matched / sqrt(gains), and h = amplitude sqrt(gains).
    void (*normalise)(const sample* matched, const float* gains, float amplitude, size_t count,
                      sample* y, sample* h);

    /// One vector of outputs, each a real-weighted sum of the same inputs (any number).
    void (*weigh)(const sample* in, size_t inputs, const float* weights, sample* out);

    /// out = the weighted sum of so many rows of `count` values, which lie end to end.
    void (*sum_rows)(const float* in, const float* weights, size_t rows, size_t count, float* out);

    float (*dot)(const float* a, const float* b, size_t count);
};

/// The kernels for the current SIMD target.
const estimation_kernels& current_estimation_kernels();

} // namespace gr::icm
