// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/sample.h>
#include <gnuradio/tags.h>

#include <deque>
#include <optional>

namespace gr::icm
{

/// One antenna's copy of a packet. Its tags' offsets count from its first item.
struct packet_copy {
    size_t length = 0; ///< 0 for no packet
    std::optional<long> number;
    std::vector<sample> y;
    std::vector<sample> h;
    std::vector<tag_t> tags;
};

/// Brings together the copies of each packet. Every antenna's receiver loses packets of its own,
/// and runs in threads of its own, so copies come neither in step nor all.
class antenna_queues
{
public:
    explicit antenna_queues(size_t antennas) : d_queues(antennas) {}

    bool is_full(size_t antenna) const;
    void add(size_t antenna, packet_copy copy);

    /// An antenna that has ended is not waited for.
    void end(size_t antenna) { d_queues[antenna].is_awaited = false; }

    /// Whether each antenna has a copy to offer, or has been waited for long enough.
    bool is_ready() const;

    /// When ready: each antenna's copy of the oldest packet, of length 0 where it has none.
    std::vector<packet_copy> take();

    /// Returns the copies that were waiting.
    std::vector<packet_copy> clear();

private:
    struct queue {
        std::deque<packet_copy> copies;
        size_t items = 0;
        std::deque<long> missed; ///< numbers that have gone out without this antenna
        bool is_awaited = true;
    };

    bool comes_later_elsewhere(const packet_copy& copy) const;
    const packet_copy& oldest() const;

    std::vector<queue> d_queues;
};

} // namespace gr::icm
