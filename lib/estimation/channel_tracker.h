// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_smoother.h"
#include "estimation/drift_filter.h"
#include "sync/symbol_reader.h"

namespace gr::icm
{

/// Estimates a frame's channel and noise, and follows its phase, its timing and slow fading.
/// `y` rows are as received, and `x` rows what is known or decided to have been sent.
class channel_tracker
{
public:
    explicit channel_tracker(const carrier_map& map);

    /// Starts from the preamble's two rows.
    void start(const sample* y);

    /// Starts over from all four training rows, read with no drift. It turns them in place, and
    /// gives the drift it took out of each.
    void train(sample* y, const sample* x, float training_gain, bool agile, drift* taken_out);

    drift predict(size_t symbol) const;

    /// Learns from a row that was read with the drift `taken_out`, and corrects both.
    void observe(size_t symbol, sample* y, const sample* x, drift& taken_out);

    /// Moves the channel toward the rows observed since the last call.
    void adapt();

    /// True if the channel moves so fast that each symbol should have an estimate of its own.
    bool is_hurried() const { return d_wander > d_noise * d_smoother.noise_gain() / 8; }

    const sample* channel() const { return d_channel.data(); }

    /// The training's channel, held to echoes within the prefix so that it cannot hide a tone.
    std::vector<sample> plausible_channel();

    float noise() const { return d_noise; }
    float power() const;
    double phase_rate() const { return d_phase.rate(); }
    double slope_rate() const { return d_slope.rate(); }

private:
    double time_of(size_t symbol) const;
    void estimate(const sample* y, const sample* x, size_t rows);
    void forget_observations();
    void measure_drift(size_t symbol, const sample* y, const sample* x, drift taken_out);
    void correct(size_t symbol, sample* y, drift& taken_out) const;

    const carrier_map& d_map;
    const signal_kernels& d_kernels = current_signal_kernels();
    channel_smoother d_smoother;
    drift_filter d_phase; ///< at the centre of the channel's power, where it is apart from slope
    drift_filter d_slope;
    double d_centre = 0;
    float d_noise = 0;
    float d_error = 0;  ///< variance of the channel estimate
    float d_wander = 0; ///< what a symbol's time adds to that
    float d_least_wander = 0;
    int d_observed = 0;
    std::vector<float> d_from_centre;
    std::vector<sample> d_ones;
    std::vector<sample> d_trained; ///< not smoothed, and nor is the next
    std::vector<sample> d_rough;
    std::vector<sample> d_channel;
    std::vector<sample> d_gradient;
    std::vector<float> d_energy; ///< of the x observed
    std::vector<sample> d_step;
};

} // namespace gr::icm
