// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "modem/receiver.h"

namespace gr::icm::testing
{
namespace
{

std::vector<mode> coded_modes()
{
    return {mode(test_scheme(), "cc"), mode(test_scheme(), "ldpc:1/2")};
}

struct reception {
    std::vector<received_frame> frames;
    uint64_t pooled = 0;
};

/// The modes are set again while the pool is at work, as a block's setter might.
reception received(const signal& samples, int threads)
{
    constexpr size_t piece = 20'000;
    receiver listener(coded_modes(), standard_layout(), {"ml", default_iterations, 1, threads});
    listener.want({true, true});
    reception result;
    for (size_t first = 0; first < samples.size(); first += piece) {
        listener.push(samples.data() + first, std::min(piece, samples.size() - first));
        if (first + piece >= samples.size())
            listener.finish();
        while (auto frame = listener.next()) {
            result.frames.push_back(std::move(*frame));
            if (result.frames.size() % 7 == 0)
                listener.set_modes(coded_modes());
        }
    }
    result.pooled = listener.pooled_frames();
    return result;
}

auto content(const received_frame& frame)
{
    return std::tie(frame.status, frame.packet, frame.passes, frame.position, frame.samples,
                    frame.quality.snr_db, frame.symbols, frame.channel);
}

} // namespace

TEST_CASE_FIXTURE(bench, "the pool decodes most frames, good and failed, as one thread does")
{
    constexpr size_t sent = 60;
    transmitter coded_sender(coded_modes(), standard_layout(), {});
    signal samples;
    for (size_t number = 0; number < sent; ++number) {
        signal burst = coded_sender.send(packet(100).data(), 100);
        // Every tenth keeps its header and loses its payload.
        if (number % 10 == 5)
            std::shuffle(burst.begin() + 320, burst.end(), random);
        samples.insert(samples.end(), burst.begin(), burst.end());
    }
    samples = noisy(samples, 0.005F);

    const reception alone = received(samples, 1);
    const reception shared = received(samples, 3);
    CHECK(alone.pooled == 0);
    CHECK(shared.pooled > sent * 3 / 4);
    REQUIRE(alone.frames.size() == sent);
    REQUIRE(shared.frames.size() == sent);
    for (size_t number = 0; number < sent; ++number) {
        CAPTURE(number);
        CHECK((alone.frames[number].status == frame_status::ok) == (number % 10 != 5));
        CHECK((content(shared.frames[number]) == content(alone.frames[number])));
    }
}

// Otherwise every later job would run without recovery, and be done again in its turn.
TEST_CASE("the effort that a job may expect comes back with samples alone")
{
    effort_budget budget(true);
    budget.spend(1000, 3'000'000);
    CHECK(!budget.allows_recovery_at(2000));
    CHECK(!budget.is_ample_at(2000));
    CHECK(budget.is_ample_at(10'000'000));
}

} // namespace gr::icm::testing
