// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/antenna_queues.h"

#include <algorithm>
#include <utility>

namespace gr::icm
{
namespace
{

/// How far one antenna may get ahead before the others are taken to have lost the packet.
constexpr size_t most_packets_ahead = 64;
constexpr size_t most_items_ahead = 1 << 20;
constexpr size_t most_missed_numbers = 1024;

/// The stock header numbers packets with 12 bits.
bool is_numbered_before(const packet_copy& a, const packet_copy& b)
{
    constexpr unsigned long numbers = 1 << 12;
    return a.number && b.number &&
           (static_cast<unsigned long>(*a.number) - *b.number) % numbers >= numbers / 2;
}

} // namespace

bool antenna_queues::is_full(size_t antenna) const
{
    const queue& one = d_queues[antenna];
    return one.copies.size() >= most_packets_ahead || one.items >= most_items_ahead;
}

void antenna_queues::add(size_t antenna, packet_copy copy)
{
    queue& one = d_queues[antenna];
    one.is_awaited = true;
    if (std::find(one.missed.begin(), one.missed.end(), copy.number) != one.missed.end())
        return;
    one.items += copy.length;
    one.copies.push_back(std::move(copy));
}

bool antenna_queues::is_ready() const
{
    bool has_copy = false;
    bool is_waiting = false;
    for (size_t antenna = 0; antenna < d_queues.size(); ++antenna) {
        if (is_full(antenna))
            return true;
        const queue& one = d_queues[antenna];
        has_copy |= !one.copies.empty();
        is_waiting |= one.copies.empty() && one.is_awaited;
    }
    return has_copy && !is_waiting;
}

bool antenna_queues::comes_later_elsewhere(const packet_copy& copy) const
{
    const auto is_same = [&](const packet_copy& other) { return other.number == copy.number; };
    return std::any_of(d_queues.begin(), d_queues.end(), [&](const queue& one) {
        const auto found = std::find_if(one.copies.begin(), one.copies.end(), is_same);
        return found != one.copies.begin() && found != one.copies.end();
    });
}

// Order in a queue counts before order by number, since noise can pass for a header of any number.
const packet_copy& antenna_queues::oldest() const
{
    const auto goes_first = [this](const queue& a, const queue& b) {
        if (a.copies.empty() || b.copies.empty())
            return !a.copies.empty();
        const bool a_waits = comes_later_elsewhere(a.copies.front());
        const bool b_waits = comes_later_elsewhere(b.copies.front());
        return a_waits == b_waits ? is_numbered_before(a.copies.front(), b.copies.front())
                                  : b_waits;
    };
    return std::min_element(d_queues.begin(), d_queues.end(), goes_first)->copies.front();
}

std::vector<packet_copy> antenna_queues::take()
{
    const packet_copy& first = oldest();
    const std::optional<long> number = first.number;
    const size_t length = first.length;
    std::vector<packet_copy> taken(d_queues.size());
    for (size_t antenna = 0; antenna < d_queues.size(); ++antenna) {
        queue& one = d_queues[antenna];
        if (one.copies.empty())
            one.is_awaited = false;
        if (!one.copies.empty() && one.copies.front().number == number &&
            one.copies.front().length == length) {
            taken[antenna] = std::move(one.copies.front());
            one.copies.pop_front();
            one.items -= length;
            one.missed.clear();
        } else if (number) {
            one.missed.push_back(*number);
            if (one.missed.size() > most_missed_numbers)
                one.missed.pop_front();
        }
    }
    return taken;
}

std::vector<packet_copy> antenna_queues::clear()
{
    std::vector<packet_copy> waiting;
    for (queue& one : d_queues)
        for (packet_copy& copy : std::exchange(one, {}).copies)
            waiting.push_back(std::move(copy));
    return waiting;
}

} // namespace gr::icm
