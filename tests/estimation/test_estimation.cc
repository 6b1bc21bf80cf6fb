// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "estimation/channel_tracker.h"
#include "estimation/drift_filter.h"
#include "estimation/gain_smoother.h"
#include "estimation/noise_map.h"
#include "support/cholesky.h"
#include "sync/delay_profile.h"

#include <numeric>

namespace gr::icm::testing
{

TEST_CASE_FIXTURE(bench, "the delay profile finds a weak first path and the last")
{
    const signal estimate = noisy(response(map, {{-5, 0.2F}, {2, 1}, {11, {0, 0.3F}}}), 1e-3F);
    delay_profile profile(map);
    CHECK(profile.add(estimate.data()) < 1e-2F);
    const delay_span span = profile.span();
    CHECK(span.first == -5);
    CHECK(span.last == 11);
    CHECK(span.window == 0);
}

TEST_CASE_FIXTURE(bench, "the smoother takes out most of the noise, and leaves far echoes in")
{
    channel_smoother smoother(map);
    for (const auto& [delay, share_left] :
         {std::pair{0.3, 0.12}, {3.0, 0.25}, {8.0, 0.5}, {30.0, 1.1}}) {
        const signal truth = response(map, {{-delay, 1}, {delay, {0, 0.5F}}});
        double error = 0;
        signal smoothed(map.row_len);
        for (int trial = 0; trial < 50; ++trial) {
            smoother.fit(noisy(truth, 0.01F).data(), 0.01F, smoothed.data());
            error += mean_squared_gap(smoothed.data(), truth.data(), map.used) / 50;
        }
        CHECK(error < 0.01 * share_left);
    }
}

TEST_CASE_FIXTURE(bench, "the drift filter finds a line in noise")
{
    drift_filter filter({1, 0.3, 0, 0});
    std::normal_distribution<double> noise(0, 0.1);
    for (int time = 0; time < 200; ++time)
        filter.observe(time, 0.5 - 0.02 * time + noise(random), 0.01);
    CHECK(std::abs(filter.rate() + 0.02) < 5e-4);
    CHECK(std::abs(filter.at(250) + 4.5) < 0.07);
}

// The smoothed trend is the minimum of sum information |z - a|^2 + sum |second difference|^2 / q.
TEST_CASE_FIXTURE(bench, "the trend's smoother equals penalised least squares")
{
    using wide = std::complex<double>;
    constexpr size_t count = 12;
    constexpr double q = 0.01;
    const signal z = noisy(signal(count, 1), 0.3F);
    const auto information = [](size_t t) { return t == 5 ? 0.0 : 3.0 + double(t % 4); };
    std::array<std::array<double, count>, count> normal{};
    const auto penalise = [&](size_t first, const std::vector<double>& taps, double variance) {
        for (size_t i = 0; i < taps.size(); ++i)
            for (size_t j = 0; j < taps.size(); ++j)
                normal[first + i][first + j] += taps[i] * taps[j] / variance;
    };
    penalise(0, {1}, 2);
    penalise(0, {-1, 1}, 30 * q);
    std::array<wide, count> expected{};
    for (size_t t = 0; t < count; ++t) {
        normal[t][t] += information(t);
        expected[t] = information(t) * wide(z[t]);
        if (t + 2 < count)
            penalise(t, {1, -2, 1}, q);
    }
    expected = cholesky<wide, count>(count, [&](size_t row, size_t column) {
                   return normal[row][column];
               }).solve(expected);

    trend_filter filter(2, q);
    std::vector<trend_step> steps(count);
    for (size_t t = 0; t < count; ++t)
        steps[t] = filter.step(z[t], information(t));
    trend_smoother smoother;
    for (size_t t = count; t-- > 0;)
        CHECK(std::abs(wide(smoother.smooth_back(steps[t])) - expected[t]) < 1e-5);
}

TEST_CASE_FIXTURE(bench, "the gain's smoother follows fading, and adds little to a still channel")
{
    for (const auto& [swing, most_error] : {std::pair{0.0, 3e-4}, {0.8, 2.5e-3}}) {
        signal truth(200);
        for (size_t t = 0; t < truth.size(); ++t)
            truth[t] = turn(0.4 * symbol_time(map, t)) * float(1 + swing * std::sin(double(t) / 9));
        std::vector<gain_measurement> measured;
        for (const sample value : noisy(truth, 0.01F))
            measured.push_back({value, 100});
        signal gains;
        CHECK(std::abs(gain_smoother(map).smooth(measured, gains) - 0.4) < 2e-3);
        CHECK(mean_squared_gap(gains.data(), truth.data(), truth.size()) < most_error);
    }
}

TEST_CASE_FIXTURE(bench, "the noise map tells a bad carrier from a bad symbol, and both from none")
{
    noise_map noise(map);
    std::exponential_distribution<float> error(1);
    const auto fill = [&](size_t symbols, float carrier_level, float symbol_level) {
        for (size_t t = 0; t < symbols; ++t) {
            float* const row = noise.errors(t);
            for (int i = 0; i < map.used; ++i)
                row[i] = 0.01F * error(random) *
                         (i == 9    ? carrier_level
                          : t == 20 ? symbol_level
                                    : 1);
            noise.set_total(t, std::accumulate(row, row + map.used, 0.F));
        }
    };
    fill(40, 1, 1);
    noise.measure_training(4, 1);
    CHECK(noise.floor() == doctest::Approx(0.01).epsilon(0.2).scale(0));
    noise.measure(40, 0);
    CHECK(noise.is_white());

    fill(40, 100, 20);
    noise.measure(40, 0);
    std::vector<float> weights(map.row_len);
    noise.weights(12, weights.data());
    CHECK(1 / weights[9] == doctest::Approx(100).epsilon(0.5));
    CHECK(weights[10] > 0.6F);
    noise.weights(20, weights.data());
    CHECK(1 / weights[30] == doctest::Approx(20).epsilon(0.5));
    CHECK(noise.noisiest_place() == 9);
}

TEST_CASE_FIXTURE(bench, "the tracker follows a turning echo, with carriers that are seldom on")
{
    const auto gains = [&](size_t symbol) {
        return response(map, {{-2, 1}, {3, 0.4F * turn(2e-3 * double(symbol))}});
    };
    channel_smoother smoother(map);
    channel_tracker tracker(map, smoother);
    tracker.reset(1e-3F, 1e-4);
    for (size_t symbol = 0; symbol < 2000; ++symbol) {
        signal sums = noisy(gains(symbol), 1e-3F / 4, map.used);
        std::vector<float> energies(map.row_len);
        for (int i = 0; i < map.used; ++i)
            sums[i] *= energies[i] = random() % 4 == 0 ? 4 : 0;
        tracker.observe(sums.data(), energies.data());
    }
    signal predicted(map.row_len);
    tracker.predict(2000, predicted.data());
    CHECK(mean_squared_gap(predicted.data(), gains(2000).data(), map.used) < 2e-4);
}

} // namespace gr::icm::testing
