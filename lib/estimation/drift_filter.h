// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman filter for an angle that moves at a nearly steady rate: the state is (angle, rate), each
// takes a random walk, and the angle is measured (Bar-Shalom, Li and Kirubarajan, Estimation with
// Applications to Tracking and Navigation, chapter 6).
#pragma once

namespace gr::icm
{

/// Time is in OFDM symbols.
class drift_filter
{
public:
    /// Standard deviations: at the start, and of the random walks per symbol.
    struct model {
        double value, rate, value_walk, rate_walk;
    };

    drift_filter() = default;
    explicit drift_filter(const model& deviations)
        : d_value_var(deviations.value * deviations.value),
          d_rate_var(deviations.rate * deviations.rate),
          d_value_walk(deviations.value_walk * deviations.value_walk),
          d_rate_walk(deviations.rate_walk * deviations.rate_walk)
    {
    }

    double at(double time) const { return d_value + d_rate * (time - d_time); }
    double rate() const { return d_rate; }

    /// `time` does not go back, and `variance` is positive.
    void observe(double time, double value, double variance)
    {
        const double step = time - d_time;
        const double surprise = value - at(time);
        d_value_var += step * (2 * d_covariance + step * d_rate_var + d_value_walk);
        d_covariance += step * d_rate_var;
        d_rate_var += step * d_rate_walk;

        const double value_gain = d_value_var / (d_value_var + variance);
        const double rate_gain = d_covariance / (d_value_var + variance);
        d_value = at(time) + value_gain * surprise;
        d_rate += rate_gain * surprise;
        d_time = time;
        d_rate_var -= rate_gain * d_covariance;
        d_covariance *= 1 - value_gain;
        d_value_var *= 1 - value_gain;
    }

private:
    double d_time = 0;
    double d_value = 0;
    double d_rate = 0;
    double d_value_var = 0;
    double d_covariance = 0;
    double d_rate_var = 0;
    double d_value_walk = 0;
    double d_rate_walk = 0;
};

} // namespace gr::icm
