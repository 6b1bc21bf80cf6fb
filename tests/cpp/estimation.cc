// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "estimation/channel_tracker.h"
#include "sync/delay_profile.h"

namespace gr::icm::testing
{

TEST_CASE_FIXTURE(bench, "the delay profile finds a weak first path and the last")
{
    const signal estimate = noisy(response(map, {{-5, 0.2F}, {2, 1}, {11, {0, 0.3F}}}), 1e-3F);
    const delay_span span = delay_profile(map).measure(estimate.data());
    CHECK(span.first == -5);
    CHECK(span.last == 11);
    CHECK(span.noise < 1e-2F);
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

TEST_CASE_FIXTURE(bench, "the tracker measures noise, and follows phase, clock and fading")
{
    constexpr double phase_rate = 0.03;
    constexpr double slope_rate = 3e-4;
    const auto gains = [&](size_t symbol, drift taken_out) {
        const auto time = double(symbol);
        signal row = response(map, {{-2, 1}, {3, 0.4F * turn(2e-3 * time)}});
        for (int i = 0; i < map.used; ++i)
            row[i] *= turn(phase_rate * time - taken_out.phase +
                           (slope_rate * time - taken_out.slope) * map.carriers[i]);
        return row;
    };
    signal ones(size_t{training_symbols} * map.row_len);
    signal training;
    for (size_t symbol = 0; symbol < training_symbols; ++symbol) {
        std::fill_n(&ones[symbol * map.row_len], map.used, 1);
        const signal row = noisy(gains(symbol, {}), 1e-3F, map.used);
        training.insert(training.end(), row.begin(), row.end());
    }
    channel_tracker tracker(map);
    std::array<drift, training_symbols> taken_out;
    tracker.start(training.data());
    tracker.train(training.data(), ones.data(), 1, false, taken_out.data());
    CHECK(tracker.noise() > 0.7e-3F);
    CHECK(tracker.noise() < 1.4e-3F);

    for (size_t symbol = training_symbols; symbol < 2000; ++symbol) {
        drift predicted = tracker.predict(symbol);
        signal row = noisy(gains(symbol, predicted), 1e-3F, map.used);
        tracker.observe(symbol, row.data(), ones.data(), predicted);
        tracker.adapt();
    }
    CHECK(mean_squared_gap(tracker.channel(), gains(2000, tracker.predict(2000)).data(), map.used) <
          1e-3);
}

} // namespace gr::icm::testing
