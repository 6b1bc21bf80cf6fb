// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/gain_smoother.h"

#include "frame/frame_shape.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// Nyblom's statistic has a mean of 1/6 for a constant, and passes this once in 1,000 frames.
constexpr double most_constant_wander = 0.8;
// In standard deviations of the chi-squared sum.
constexpr double most_constant_scatter = 4;
// q times a measurement's information. The smoother's span goes as this to the power of -1/4: from
// some 200 symbols to less than one.
constexpr std::array tracking_indices{1e-8, 1e-6, 1e-4, 3e-3, 0.1, 10.0, 1e4};
// In nats: how much likelier than a constant a trend must be.
constexpr double least_evidence = 4;

} // namespace

double gain_smoother::coarse_turn(const std::vector<gain_measurement>& measured)
{
    d_turns.clear();
    for (const gain_measurement& one : measured)
        d_turns.push_back(one.value * std::sqrt(one.information));
    double turn = 0;
    for (size_t lag = 1; 2 * lag <= d_turns.size(); lag *= 2) {
        sample sum = 0;
        for (size_t t = lag; t < d_turns.size(); ++t)
            sum += d_turns[t] * std::conj(d_turns[t - lag]);
        if (std::isnormal(std::norm(sum)))
            turn += std::remainder(std::arg(sum) - turn * double(lag), 2 * M_PI) / double(lag);
    }
    return turn;
}

// Returns the weighted mean of what is left.
sample gain_smoother::take_out(const std::vector<gain_measurement>& measured, double turn)
{
    const std::complex<double> step = std::polar(1.0, turn);
    std::complex<double> next = std::polar(1.0, turn * symbol_time(d_map, 1));
    d_turns[0] = std::polar(1.F, float(turn * symbol_time(d_map, 0)));
    for (size_t t = 1; t < measured.size(); ++t, next *= step)
        d_turns[t] = sample(next);

    std::complex<double> sum = 0;
    d_information = 1e-30;
    d_still = measured;
    for (size_t t = 0; t < measured.size(); ++t) {
        d_still[t].value *= std::conj(d_turns[t]);
        sum += d_still[t].information * d_still[t].value;
        d_information += d_still[t].information;
    }
    return sample(sum / d_information);
}

// The weighted regression of phase on time, held to where that is linear.
double gain_smoother::turn_error(sample mean) const
{
    double first_moment = 0;
    double second_moment = 0;
    double cross = 0;
    for (size_t t = 0; t < d_still.size(); ++t) {
        const double weighted_time = d_still[t].information * double(t);
        first_moment += weighted_time;
        second_moment += weighted_time * double(t);
        cross += weighted_time * std::imag(d_still[t].value * std::conj(mean));
    }
    const double spread = second_moment - first_moment * first_moment / d_information;
    const double most = 1 / double(d_still.size());
    return std::clamp(cross / (std::max(spread, 0.0) * std::norm(mean) + 1), -most, most);
}

bool gain_smoother::is_constant(sample mean) const
{
    std::complex<double> running = 0;
    double wander = 0;
    double scatter = 0;
    for (const gain_measurement& one : d_still) {
        running += one.information * (one.value - mean);
        wander += one.information * std::norm(running);
        scatter += one.information * std::norm(one.value - mean);
    }
    const auto count = double(d_still.size());
    return wander <= most_constant_wander * d_information * d_information &&
           scatter <= count + most_constant_scatter * std::sqrt(count);
}

// Returns minus the log-likelihood, by the decomposition into prediction errors.
double gain_smoother::filter(double q)
{
    trend_filter trend(1, q);
    double cost = 0;
    d_steps.clear();
    for (const gain_measurement& one : d_still) {
        const trend_step& done = d_steps.emplace_back(trend.step(one.value, one.information));
        cost += done.innovation_energy - std::log(done.shrink);
    }
    return cost;
}

std::optional<double> gain_smoother::likeliest_q()
{
    std::optional<double> likeliest;
    double least_cost = filter(0) - least_evidence;
    for (const double index : tracking_indices) {
        const double q = std::min(1.0, index * double(d_still.size()) / d_information);
        const double cost = filter(q);
        if (cost < least_cost) {
            least_cost = cost;
            likeliest = q;
        } else if (likeliest) {
            break;
        }
    }
    return likeliest;
}

double gain_smoother::smooth(const std::vector<gain_measurement>& measured,
                             std::vector<sample>& gains)
{
    double turn = coarse_turn(measured);
    turn += turn_error(take_out(measured, turn));
    const sample mean = take_out(measured, turn);
    gains.assign(measured.size(), mean);
    if (const auto q = is_constant(mean) ? std::nullopt : likeliest_q()) {
        filter(*q);
        trend_smoother smoother;
        for (size_t t = gains.size(); t-- > 0;)
            gains[t] = smoother.smooth_back(d_steps[t]);
    }
    for (size_t t = 0; t < gains.size(); ++t)
        gains[t] *= d_turns[t];
    return turn;
}

} // namespace gr::icm
