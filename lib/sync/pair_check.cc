// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/pair_check.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::icm
{
namespace
{

// A burst that is sent again, and fades on each antenna in turn, makes a pair that is out of step
// too. So it takes a run of them, and a longer one once a pair has been in step.
constexpr size_t least_pairs = 4;
constexpr size_t least_pairs_after_slip = 16;
// In subcarriers. Frames are lost from about 0.1, and an interferer biases the mean by up to 0.01.
constexpr double least_offset = 0.02;
// Chance passes this in one test of two million.
constexpr double least_deviations = 5;

template <class Value>
void keep(std::deque<Value>& values, Value next)
{
    values.push_back(next);
    if (values.size() > pair_check::kept_pairs)
        values.pop_front();
}

template <class Value>
Value median_by_size(std::deque<Value> values)
{
    std::sort(values.begin(), values.end(),
              [](Value one, Value other) { return std::abs(one) < std::abs(other); });
    return values[(values.size() - 1) / 2];
}

} // namespace

bool pair_check::add(const reading& next)
{
    reading& latest = d_latest.try_emplace(next.header, next).first->second;
    const reading last = std::exchange(latest, next);
    if (last.antenna == next.antenna)
        return false;
    const int sign = next.antenna == 1 ? 1 : -1;
    keep(d_delays, sign * (next.position - last.position));
    if (std::abs(d_delays.back()) <= d_cp_len) {
        d_delays.clear();
        d_was_in_step = true;
    }
    // The t test needs pairs that share no reading.
    if (last.is_paired)
        return false;
    keep(d_offsets, sign * (next.carrier_offset - last.carrier_offset));
    latest.is_paired = true;
    return true;
}

// A burst that is sent again pairs with the copies before and after it, so every second delay is
// compared, and the smaller is given.
std::optional<int64_t> pair_check::delay() const
{
    if (d_delays.size() < (d_was_in_step ? least_pairs_after_slip : least_pairs))
        return std::nullopt;
    size_t agreeing = 0;
    for (size_t i = 2; i < d_delays.size(); ++i)
        agreeing += size_t(std::abs(d_delays[i] - d_delays[i - 2]) <= 2 * d_cp_len);
    if (4 * agreeing < 3 * (d_delays.size() - 2))
        return std::nullopt;
    return median_by_size(d_delays);
}

// With v degrees of freedom, t is about as rare as sqrt((v - 1/2) ln(1 + t^2 / v)) deviations of a
// Gaussian.
std::optional<double> pair_check::offset() const
{
    if (d_offsets.size() < least_pairs)
        return std::nullopt;
    const auto count = double(d_offsets.size());
    const double mean = std::accumulate(d_offsets.begin(), d_offsets.end(), 0.0) / count;
    double variance = 1e-20;
    for (const double one : d_offsets)
        variance += (one - mean) * (one - mean) / count;
    const double deviations = std::sqrt((count - 1.5) * std::log1p(mean * mean / variance));
    if (std::abs(mean) > least_offset && deviations > least_deviations)
        return median_by_size(d_offsets);
    return std::nullopt;
}

} // namespace gr::icm
