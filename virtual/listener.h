// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's receive side.
#pragma once

#include "channel.h"
#include "event_log.h"

#include <utility>

namespace icm_virtual
{

/// No samples and no overflow means a timeout.
struct reception {
    size_t count = 0;
    uint64_t position = 0; ///< since the start, lost samples included
    bool overflowed = false;
};

class listener
{
public:
    listener(const settings& options, event_log& log)
        : d_options(options), d_log(log), d_cable(options), d_channel(options)
    {
    }

    /// Throws now what would otherwise be thrown in the streaming thread.
    void prepare(port_list ports)
    {
        const std::lock_guard lock(d_mutex);
        d_ports = ports;
        d_cable.plug_listener();
    }

    void start(double wall_time)
    {
        const std::lock_guard lock(d_mutex);
        // What was sent before now is not heard, unless the sender waits for its listener.
        if (d_options.realtime && !d_cable.is_file())
            d_cable.unplug();
        d_cable.plug_listener();
        d_position = 0;
        d_starts_at = d_heard_until = wall_time;
    }

    void stop()
    {
        const std::lock_guard lock(d_mutex);
        d_starts_at = INFINITY;
        d_packet = {};
        d_has_sender = false;
        d_unread = 0;
        if (!d_cable.is_file())
            d_cable.unplug();
    }

    /// Gives every channel the same stretch of time, from `offset` on in its buffer.
    reception receive(void* const* out, size_t offset, size_t room, const front_end_state& tuned,
                      double timeout)
    {
        std::unique_lock lock(d_mutex);
        const double now = wall_seconds();
        const double wait = d_position < d_options.unplug_after ? d_starts_at - now : INFINITY;
        if (wait > 0) {
            lock.unlock();
            sleep_seconds(std::min(wait, timeout));
            return {};
        }
        while (d_unread == 0) {
            if (!fetch(tuned, now + timeout))
                return {};
            if (lose_samples())
                return {0, d_position, true};
        }
        const reception result{std::min(room, d_unread), d_position, false};
        for (size_t i = 0; i < d_ports.count; ++i)
            std::copy_n(d_channel.heard(d_ports.port[i]).end() - ptrdiff_t(d_unread), result.count,
                        static_cast<sample*>(out[i]) + offset);
        d_unread -= result.count;
        d_position += result.count;
        return result;
    }

private:
    static constexpr double slack_seconds = 0.2;
    static constexpr double dead_sender_seconds = 1;
    static constexpr double shortest_sleep_seconds = 1e-3;

    /// Takes the sender's next packet, or silence once the clock has run on without one.
    bool fetch(const front_end_state& tuned, double deadline)
    {
        if (!d_has_sender)
            d_packet.sender = {tuned.rate, tuned.frequency};
        if (d_cable.is_file() && d_options.realtime)
            keep_pace(tuned.rate);
        bool is_keyed = true;
        do {
            // A sender that is only being kept waiting by the system must not get a hole.
            const double grace = d_options.realtime ? dead_sender_seconds : INFINITY;
            const double packet_seconds = double(d_packet.room()) / d_packet.sender.rate;
            const double silence_at =
                d_heard_until + (d_packet.burst_goes_on ? grace : packet_seconds);
            const uint64_t expected = d_packet.position + d_packet.count;
            if (d_cable.get(d_packet, std::min(silence_at, deadline) - wall_seconds())) {
                note_arrival(expected, tuned.rate);
            } else if (wall_seconds() >= silence_at) {
                if (d_options.realtime && !d_packet.burst_goes_on)
                    d_missed += overdue_samples(tuned.rate);
                d_packet = {d_packet.sender, expected - packet::capacity, packet::capacity, 0, {}};
                is_keyed = false;
            } else {
                return false;
            }
        } while (d_packet.count == 0);
        const double now = wall_seconds();
        d_heard_until += d_packet.count / d_packet.sender.rate;
        if (!(d_cable.is_file() && d_options.realtime))
            d_heard_until = std::clamp(d_heard_until, now - slack_seconds, now + slack_seconds);
        d_unread = d_channel.apply(d_packet, is_keyed, tuned, d_ports);
        d_is_keyed = is_keyed;
        return true;
    }

    void note_arrival(uint64_t expected, double rate)
    {
        if (d_has_sender && d_packet.position > expected)
            d_missed +=
                uint64_t(double(d_packet.position - expected) * rate / d_packet.sender.rate);
        d_has_sender = !d_cable.is_file();
        d_carried += d_packet.count;
    }

    /// A file is played by the clock: the host waits for it, or loses what it was too late for.
    void keep_pace(double rate)
    {
        if (const double early = d_heard_until - wall_seconds(); early > shortest_sleep_seconds)
            sleep_seconds(early);
        if (const uint64_t overdue = overdue_samples(rate)) {
            d_cable.skip(overdue);
            d_missed += overdue;
        }
    }

    /// Gives up all that the host is behind by, if that is more than the radio can hold.
    uint64_t overdue_samples(double rate)
    {
        const double behind = wall_seconds() - d_heard_until;
        if (behind <= slack_seconds + packet::capacity / rate)
            return 0;
        d_heard_until += behind;
        return uint64_t(behind * rate);
    }

    /// Accounts for what the host was too slow for, and for the overflows that were asked for.
    bool lose_samples()
    {
        const uint64_t every = d_options.overflow_every;
        // A loss of a few samples could fall harmlessly in a cyclic prefix, and so would one
        // in the silence that a slow sender leaves.
        const bool would_harm = d_is_keyed && d_unread >= packet::capacity / 4;
        if (every > 0 && d_carried / every > d_injected && would_harm) {
            d_injected = d_carried / every;
            d_log.write("dropped_from", double(d_carried - d_packet.count));
            d_missed += std::exchange(d_unread, 0);
        }
        if (d_missed == 0)
            return false;
        d_log.write("overflow", double(d_missed));
        d_position += std::exchange(d_missed, 0);
        return true;
    }

    const settings& d_options;
    event_log& d_log;
    std::mutex d_mutex;
    cable_end d_cable;
    channel d_channel;
    port_list d_ports;
    packet d_packet;
    size_t d_unread = 0;
    uint64_t d_position = 0, d_carried = 0, d_missed = 0, d_injected = 0;
    double d_starts_at = INFINITY, d_heard_until = 0;
    bool d_has_sender = false, d_is_keyed = false;
};

} // namespace icm_virtual
