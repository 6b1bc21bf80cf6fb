// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD steps on samples. Counts are whole vectors unless a kernel says otherwise.
#pragma once

#include "support/kernels.h"

#include <array>

namespace gr::icm
{

/// What rounding leaves of a strong DC repeats perfectly, so this fraction of it counts as noise.
/// Where it leaves a negative energy, that counts as noise too.
constexpr float dc_rounding = 2e-6F;

/// Sums of r[n] against r[n + lag], each less its own mean, so that DC adds nothing.
struct covariance {
    sample correlation;
    float energy; ///< of both, halved

    sample normalised() const { return correlation * (1 / (energy + 1e-30F)); }
};

/// The plain sums from which those follow.
struct lag_sums {
    sample products; ///< of r[n + lag] conj(r[n])
    sample early, late;
    float energy = 0; ///< of both

    void add(sample first, sample second, float sign)
    {
        products += sign * second * std::conj(first);
        early += sign * first;
        late += sign * second;
        energy += sign * (std::norm(first) + std::norm(second));
    }

    covariance without_means(float inverse_count) const
    {
        const float of_means = (std::norm(early) + std::norm(late)) * inverse_count;
        return {products - late * std::conj(early) * inverse_count,
                (std::abs(energy - of_means) + dc_rounding * energy) / 2};
    }
};

constexpr size_t hops_per_lag = 4;

/// For windows a hop apart. The arrays' ends are scratch memory.
struct window_sums {
    static constexpr size_t max_windows = 272;
    static constexpr size_t room = max_windows + 3 * vector_len;

    std::array<sample, room> correlations{}; ///< over their energies
    std::array<float, room> energies{};
    std::array<sample, room> sums{};
};

constexpr size_t prediction_order = 4; ///< a notch each for DC and three tones

struct window_level {
    float energy;
    float peak; ///< the greatest power of one sample
};

struct sync_kernels {
    /// The covariance of any number of windows, of up to 8 hops each. `hop` is a multiple of 8.
    void (*correlate_windows)(const sample* in, size_t hop, size_t window_hops, size_t count,
                              window_sums& out);

    /// `count` is a multiple of 8.
    lag_sums (*sum_at_lag)(const sample* in, size_t lag, size_t count);

    /// out = mixer in, or if `is_mirrored` mixer conj(in).
    window_level (*mix)(const sample* in, const sample* mixer, bool is_mirrored, size_t count,
                        sample* out);

    /// The sums of in[n] conj(in[n - lag]), for lags from 0 to prediction_order.
    void (*autocorrelate)(const sample* in, size_t count, sample* by_lag);

    /// out[n] = in[n] - the sum of taps[i] in[n - 1 - i].
    void (*prediction_error)(const sample* in, const sample* taps, size_t count, sample* out);
};

/// The kernels for the current SIMD target.
const sync_kernels& current_sync_kernels();

} // namespace gr::icm
