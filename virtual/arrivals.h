// SPDX-License-Identifier: GPL-3.0-or-later
// What reaches a virtual radio's antenna, and when: the sender's packets with silence between them,
// less what the host was too slow for.
#pragma once

#include "cable.h"

#include <deque>
#include <utility>

namespace icm_virtual
{

class arrivals
{
public:
    explicit arrivals(const settings& options) : d_options(options), d_cable(options) {}

    void prepare(size_t channels)
    {
        d_channels = channels;
        d_cable.plug_listener();
    }

    void start(double wall_time)
    {
        // What was sent before now is not heard, unless the sender waits for its listener.
        if (is_live())
            d_cable.unplug();
        d_cable.plug_listener();
        d_starts_at = d_heard_until = wall_time;
    }

    void stop()
    {
        d_starts_at = INFINITY;
        d_packet = {};
        d_coming.clear();
        d_has_sender = false;
        if (!d_cable.is_file())
            d_cable.unplug();
    }

    /// Takes the sender's next packet, or silence once the clock has run on without one.
    bool advance(const tuning& listener, double deadline)
    {
        if (!d_has_sender)
            d_packet.sender = {listener.rate, listener.frequency};
        return is_live() ? take_live(listener.rate, deadline)
                         : take_stored(listener.rate, deadline);
    }

    const packet& latest() const { return d_packet; }
    bool is_keyed() const { return d_is_keyed; }
    double starts_at() const { return d_starts_at; }
    /// How many of the sender's samples have come.
    uint64_t carried() const { return d_carried; }
    /// How many of the listener's samples were lost since the last call.
    uint64_t take_missed() { return std::exchange(d_missed, 0); }

private:
    static constexpr double slack_seconds = 0.2;
    static constexpr double dead_sender_seconds = 1;
    static constexpr double shortest_sleep_seconds = 1e-3;
    static constexpr size_t most_coming = 8192; ///< packets

    bool is_live() const { return d_options.realtime && !d_cable.is_file(); }

    /// Gives nothing before its last sample has been on the air.
    bool take_live(double rate, double deadline)
    {
        for (double patience = 0;;) {
            read_ahead(patience);
            if (d_packet.burst_goes_on)
                await_burst();
            if (!d_packet.burst_goes_on || !d_coming.empty())
                drop_overdue(rate);
            const uint32_t silence = silence_due();
            const double now = wall_seconds(), due = end_of_next(silence);
            patience = std::min(due, deadline) - now;
            if (now < due) {
                if (now >= deadline)
                    return false;
            } else if (silence > 0 || !d_coming.empty()) {
                if (silence > 0)
                    take_silence(silence);
                else
                    take_coming(rate);
                d_heard_until = due;
                if (d_packet.count > 0)
                    return true;
            }
        }
    }

    /// Empties the cable, which is too short for what a sender can hold.
    void read_ahead(double patience)
    {
        if (d_coming.size() >= most_coming)
            sleep_seconds(patience);
        while (d_coming.size() < most_coming && d_cable.get(d_arrival, std::exchange(patience, 0)))
            if (d_arrival.airs_at >= d_starts_at)
                d_coming.push_back(d_arrival);
    }

    /// A sender that is only being kept waiting by the system must not get a hole.
    void await_burst()
    {
        if (!d_coming.empty() && lost_before(d_coming.front()) == 0) {
            d_heard_until = std::max(d_heard_until, d_coming.front().airs_at);
        } else if (d_coming.empty() && wall_seconds() >= d_heard_until + dead_sender_seconds) {
            d_packet.burst_goes_on = 0;
            d_heard_until = wall_seconds();
        }
    }

    void drop_overdue(double rate)
    {
        const uint64_t overdue = overdue_samples(rate);
        if (overdue == 0)
            return;
        d_missed += overdue;
        for (; !d_coming.empty() && d_coming.front().airs_at < d_heard_until; d_coming.pop_front())
            d_packet = d_coming.front();
        d_packet.burst_goes_on = 0;
    }

    /// How many samples of silence come next, a packet of them at most.
    uint32_t silence_due() const
    {
        if (d_packet.burst_goes_on)
            return 0;
        if (d_coming.empty())
            return packet::capacity;
        const packet& next = d_coming.front();
        const double resumes_at = next.airs_at - double(lost_before(next)) / next.sender.rate;
        const double gap = std::round((resumes_at - d_heard_until) * d_packet.sender.rate);
        return uint32_t(std::clamp(gap, 0.0, double(packet::capacity)));
    }

    double end_of_next(uint32_t silence) const
    {
        if (silence > 0)
            return d_heard_until + silence / d_packet.sender.rate;
        if (d_coming.empty())
            return d_heard_until + dead_sender_seconds;
        return std::max(d_heard_until, d_coming.front().airs_at) + d_coming.front().seconds();
    }

    void take_coming(double rate)
    {
        const packet& next = d_coming.front();
        if (lost_before(next) > 0)
            d_missed += uint64_t(std::max(1.0, (next.airs_at - d_heard_until) * rate));
        d_packet = next;
        d_coming.pop_front();
        note_arrival();
    }

    /// From a file, or from a sender that waits for its listener.
    bool take_stored(double rate, double deadline)
    {
        if (d_options.realtime)
            keep_pace(rate);
        do {
            const double packet_seconds = double(d_packet.room()) / d_packet.sender.rate;
            const double silence_at =
                d_heard_until + (d_packet.burst_goes_on ? INFINITY : packet_seconds);
            const uint64_t expected = next_position();
            if (d_cable.get(d_packet, std::min(silence_at, deadline) - wall_seconds())) {
                if (d_has_sender && d_packet.position > expected)
                    d_missed += uint64_t(double(d_packet.position - expected) * rate /
                                         d_packet.sender.rate);
                note_arrival();
            } else if (wall_seconds() >= silence_at) {
                take_silence(packet::capacity);
            } else {
                return false;
            }
        } while (d_packet.count == 0);
        const double now = wall_seconds();
        d_heard_until += d_packet.seconds();
        if (!d_options.realtime)
            d_heard_until = std::clamp(d_heard_until, now - slack_seconds, now + slack_seconds);
        return true;
    }

    uint64_t next_position() const { return d_packet.position + d_packet.count; }

    /// The sender's samples that the cable had no room for.
    uint64_t lost_before(const packet& next) const
    {
        return d_has_sender ? next.position - std::min(next.position, next_position()) : 0;
    }

    void take_silence(uint32_t count)
    {
        d_packet = {d_packet.sender, next_position() - count, 0, count, 0, {}};
        d_is_keyed = false;
    }

    void note_arrival()
    {
        d_has_sender = !d_cable.is_file();
        d_is_keyed = true;
        d_carried += d_packet.count;
    }

    /// A file is played by the clock: the host waits for it, or loses what it was too late for.
    void keep_pace(double rate)
    {
        const double early = d_heard_until + double(d_packet.room()) / rate - wall_seconds();
        if (early > 0)
            sleep_seconds(std::max(early, shortest_sleep_seconds));
        if (const uint64_t overdue = overdue_samples(rate)) {
            d_cable.skip(overdue);
            d_missed += overdue;
        }
    }

    /// Gives up all that the host is behind by, if that is more than the radio can hold.
    uint64_t overdue_samples(double rate)
    {
        const size_t kept = d_options.model.kept_samples / d_channels;
        const double depth = kept > 0 ? double(kept) / rate : slack_seconds;
        const double behind = wall_seconds() - d_heard_until;
        // The wait for a packet, and this class's own sleep, are not the host's doing.
        if (behind <= depth + packet::capacity / rate + shortest_sleep_seconds)
            return 0;
        d_heard_until += behind;
        return uint64_t(behind * rate);
    }

    const settings& d_options;
    cable_end d_cable;
    packet d_packet, d_arrival;
    std::deque<packet> d_coming; ///< from a live sender, which runs ahead of the air
    size_t d_channels = 1;
    uint64_t d_carried = 0, d_missed = 0;
    double d_starts_at = INFINITY, d_heard_until = 0;
    bool d_has_sender = false, d_is_keyed = false;
};

} // namespace icm_virtual
