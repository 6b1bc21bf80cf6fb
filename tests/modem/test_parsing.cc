// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals.h"

#include "modem/receiver.h"

#include <numeric>
#include <set>

namespace gr::icm::testing
{

TEST_CASE_FIXTURE(bench, "a header with one or two wrong bits is refused")
{
    for (int trial = 0; trial < 20000; ++trial) {
        const frame_header header{1, unsigned(random() % 2), unsigned(1 + random() % 4095),
                                  unsigned(random() % 65536), unsigned(random() % 65536)};
        REQUIRE(frame_header::unpack(header.pack()).value_or(frame_header{}).pack() ==
                header.pack());
        uint64_t wrong = 0;
        for (int flips = 1 + trial % 2; flips > 0; --flips)
            wrong |= uint64_t{1} << random() % 64;
        REQUIRE_FALSE(frame_header::unpack(header.pack() ^ wrong).has_value());
    }
}

TEST_CASE_FIXTURE(bench,
                  "whatever a header claims and however its frame is spoilt, the next is received")
{
    receiver listener({test_mode()}, standard_layout(), {});
    std::vector<std::vector<uint8_t>> whole;
    std::vector<std::vector<uint8_t>> received;
    std::array<int, 4> by_status{};
    const auto drain = [&] {
        while (auto frame = listener.next()) {
            ++by_status[size_t(frame->status)];
            if (frame->status == frame_status::ok && frame->packet.size() == 33)
                received.push_back(frame->packet);
        }
    };
    const auto rarely = [&](unsigned usual, unsigned count) {
        return random() % 4 == 0 ? unsigned(random() % count) : usual;
    };
    const std::array poisons{0.F, NAN, INFINITY, -3e38F, 9e11F, 1e-42F, 50.F};

    for (int trial = 0; trial < 250; ++trial) {
        const frame_header claimed{rarely(1, 4), rarely(0, 4), rarely(1 + random() % 30, 4096), 0,
                                   rarely(frame_format::scheme_id(*test_scheme()), 65536)};
        signal spoilt = sender.send_as(claimed, packet(20).data(), 20);
        spoilt.resize(trial % 2 == 0 ? spoilt.size() : random() % spoilt.size());
        for (size_t hits = spoilt.empty() ? 0 : rarely(0, 40); hits > 0; --hits)
            spoilt[random() % spoilt.size()] = poisons[random() % poisons.size()];
        listener.push(spoilt.data(), spoilt.size());
        drain();

        const signal& good = sender.send(whole.emplace_back(packet(33)).data(), 33);
        listener.push(good.data(), good.size());
        drain();
    }
    listener.finish();
    drain();
    CHECK(received.size() == whole.size());
    CHECK(received == whole);
    CHECK(*std::min_element(by_status.begin(), by_status.end()) > 5);
}

TEST_CASE_FIXTURE(bench, "the header's list starts with Viterbi's word, and only gets less likely")
{
    convolutional_code code(64);
    std::normal_distribution<float> noise(0, 3);
    std::vector<float> llrs(convolutional_code::coded_bits(64));
    const auto encoded = [&](uint64_t word) {
        std::array<uint8_t, 64> bits{};
        for (size_t i = 0; i < bits.size(); ++i)
            bits[i] = word >> (63 - i) & 1;
        std::vector<uint8_t> sent(llrs.size());
        code.encode(bits.data(), bits.size(), sent.data());
        return sent;
    };
    const uint64_t word = uint64_t{random()} << 32 | random();
    const std::vector<uint8_t> sent = encoded(word);
    for (size_t i = 0; i < llrs.size(); ++i)
        llrs[i] = (sent[i] != 0 ? 6.F : -6.F) + noise(random);
    header_list list;
    list.reset(llrs.data());
    std::set<uint64_t> words;
    float last_score = INFINITY;
    for (int place = 0; place < 200; ++place) {
        const uint64_t next = list.next();
        CHECK((next == word) == (place == 0));
        const float score =
            std::inner_product(llrs.begin(), llrs.end(), encoded(next).begin(), 0.F);
        CHECK(score <= last_score + 1e-3F);
        last_score = score;
        words.insert(next);
    }
    CHECK(words.size() == 200);
}

TEST_CASE_FIXTURE(bench, "a cut frame does not hold back the next, though no more samples come")
{
    receiver listener({test_mode()}, standard_layout(), {});
    listener.push(sender.send(packet(4000).data(), 4000).data(), 900);
    CHECK_FALSE(listener.next().has_value());
    const std::vector<uint8_t> whole = packet(10);
    const signal& burst = sender.send(whole.data(), whole.size());
    listener.push(burst.data(), burst.size());
    CHECK(listener.next().value_or(received_frame{}).packet == whole);
    CHECK_FALSE(listener.next().has_value());
    listener.finish();
    CHECK(listener.next().value_or(received_frame{}).header.length == 4000);
}

} // namespace gr::icm::testing
