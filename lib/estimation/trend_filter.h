// SPDX-License-Identifier: GPL-3.0-or-later
// The Kalman filter and smoother of a complex gain whose rate of change takes a random walk.
//
//   state        a[t + 1] = T a[t] + (0, w[t]),   T = [1 1; 0 1],   E|w|^2 = q
//   measurement  z[t] = a[t][0] + v[t],           E|v|^2 = 1 / information[t]
//
// This is the smooth trend model of Durbin and Koopman, Time Series Analysis by State Space
// Methods, 2nd ed.: step() is their filter (section 4.3), and smooth_back() their state smoother
// (section 4.4). Time is in OFDM symbols.
#pragma once

#include <gnuradio/icm/sample.h>

namespace gr::icm
{

/// What the smoother needs of one step.
struct trend_step {
    sample predicted;
    sample weighted_innovation; ///< (z - predicted) / its variance
    float innovation_energy;    ///< |z - predicted|^2 / its variance
    float value_var, covariance;
    float shrink; ///< 1 - the value's gain
    float rate_gain;
};

class trend_filter
{
public:
    /// `value_var` is about the gain's power, since nothing is known of it yet.
    trend_filter(double value_var, double q)
        : d_value_var(value_var), d_rate_var(first_rate_symbols * q), d_q(q)
    {
    }

    /// At the next step, and `ahead` steps after that.
    sample predict(float ahead = 0) const { return d_value + ahead * d_rate; }
    double value_var() const { return d_value_var; }

    /// With no information it only moves on.
    trend_step step(sample z, double information)
    {
        const double shrink = 1 / (1 + information * d_value_var);
        const double precision = information * shrink;
        const sample innovation = z - d_value;
        const trend_step done{d_value,
                              float(precision) * innovation,
                              float(precision) * std::norm(innovation),
                              float(d_value_var),
                              float(d_covariance),
                              float(shrink),
                              float(d_covariance * precision)};
        d_rate += done.rate_gain * innovation;
        d_value += (1 - done.shrink) * innovation + d_rate;
        d_rate_var -= d_covariance * d_covariance * precision;
        d_covariance *= shrink;
        d_value_var = d_value_var * shrink + 2 * d_covariance + d_rate_var;
        d_covariance += d_rate_var;
        d_rate_var += d_q;
        return done;
    }

private:
    /// The rate starts as if it had walked for this long.
    static constexpr double first_rate_symbols = 30;

    sample d_value = 0;
    sample d_rate = 0;
    double d_value_var;
    double d_covariance = 0;
    double d_rate_var;
    double d_q;
};

class trend_smoother
{
public:
    /// Takes the steps from the last to the first, and gives each one's value given all of them.
    sample smooth_back(const trend_step& done)
    {
        d_rate_sum += d_value_sum;
        d_value_sum = wide(done.weighted_innovation) + double(done.shrink) * d_value_sum -
                      double(done.rate_gain) * d_rate_sum;
        return done.predicted +
               sample(double(done.value_var) * d_value_sum + double(done.covariance) * d_rate_sum);
    }

private:
    using wide = std::complex<double>;

    wide d_value_sum = 0; ///< the book's r[t]
    wide d_rate_sum = 0;
};

} // namespace gr::icm
