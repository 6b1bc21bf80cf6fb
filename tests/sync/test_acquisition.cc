// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "sync/frame_search.h"
#include "sync/preamble_sync.h"

namespace gr::icm::testing
{

TEST_CASE_FIXTURE(bench, "the history keeps positions, and a view says how far it has read")
{
    sample_history history;
    signal piece(100);
    for (int64_t first = 0; first < 5000; first += 100) {
        for (size_t i = 0; i < piece.size(); ++i)
            piece[i] = float(first + int64_t(i));
        piece[7] = NAN;
        history.append(piece.data(), piece.size());
        history.forget_before(first - 200);
    }
    corrected_input input(history);
    CHECK(*input.read(4750, 1) == sample(4750));
    CHECK(*input.read(4807, 1) == sample(0));
    CHECK(input.reach() == 4808);
    CHECK(input.read(4999, 2)[1] == sample(0));
    CHECK(input.reach() == 5001);
    const sample_history part = history.excerpt(4700, 4751);
    input.open(part);
    CHECK(input.read(4750, 2)[0] == sample(4750));
    CHECK(input.read(4750, 2)[1] == sample(0));
    CHECK(input.reach() == 4752);
}

TEST_CASE_FIXTURE(bench, "the search peaks at a frame, and sync gives its start and offset")
{
    for (const auto& [lead, offset] : {std::pair{0, 0.0}, {333, -4.4}, {1001, 2.5}, {70, 20.3}}) {
        const auto histories = heard(lone_frame(lead, offset));
        frame_search search(map, histories);
        int64_t position = search.next(true).value_or(-99);
        // Noise has a few peaks too, and so has a window with the frame's first samples in it.
        for (; position >= -16 && position < lead - 16; position = search.next(true).value_or(-99))
            search.advance(32);
        CHECK(position == lead);

        std::vector inputs{corrected_input(histories[0])};
        const frame_sync sync =
            preamble_sync(map, inputs).examine(position).sync.value_or(frame_sync{-99});
        CHECK(sync.start == lead);
        CHECK(std::abs(sync.frequency * 64 / (2 * M_PI) - offset) < 0.005);
    }
}

TEST_CASE_FIXTURE(bench, "a tone repeats, but is not taken for a preamble, and can be predicted")
{
    signal samples = noisy(signal(1000), 1e-3F);
    spur(0.7, 1, 0).add(1, 0, samples.size(), samples.data());
    const auto histories = heard(samples);
    std::vector inputs{corrected_input(histories[0])};
    const preamble_verdict verdict = preamble_sync(map, inputs).examine(100);
    CHECK(verdict.narrowband);
    CHECK_FALSE(verdict.sync.has_value());

    // Four taps of a quarter each add a quarter to the noise.
    prediction_filter filter;
    CHECK(filter.fit(inputs[0], 100, 512) == doctest::Approx(800).epsilon(0.15));
    CHECK(mean_squared_gap(filter.read(inputs[0], 700, 201), signal(201).data(), 201) < 1.6e-3);
}

TEST_CASE_FIXTURE(bench, "the spur finder fits DC and a tone, and nothing in noise")
{
    residue left{500, noisy(signal(3000), 1e-3F), {{0, 3000}}, {}};
    std::vector<spur> spurs;
    spur_finder finder(64);
    CHECK_FALSE(finder.refit(left, 22, true, spurs));

    for (size_t i = 0; i < left.samples.size(); ++i)
        left.samples[i] += sample(0.5F, -0.5F) + 0.1F * turn(-1.234 * double(i));
    REQUIRE(finder.refit(left, 22, true, spurs));
    REQUIRE(spurs.size() == 2);
    CHECK(spurs[0].frequency() == 0);
    CHECK(std::abs(spurs[1].frequency() + 1.234) < 2e-5);
    CHECK(std::abs(spurs[1].power() - 0.01F) < 5e-4F);
    CHECK_FALSE(finder.refit(left, 22, true, spurs));
}

} // namespace gr::icm::testing
