// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's receive side.
#pragma once

#include "channel.h"

#include <thread>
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
    void prepare() { d_cable.plug_listener(); }

    void start()
    {
        const std::lock_guard lock(d_mutex);
        // What was sent before now is not heard, unless the sender waits for its listener.
        if (d_options.realtime && !d_cable.is_file())
            d_cable.unplug();
        d_cable.plug_listener();
        d_is_streaming = true;
        d_position = 0;
        d_heard_until = wall_seconds();
    }

    void stop()
    {
        const std::lock_guard lock(d_mutex);
        d_is_streaming = false;
        d_packet = {};
        d_unread = 0;
        if (!d_cable.is_file())
            d_cable.unplug();
    }

    reception receive(sample* out, size_t room, const tuning& tuned, double timeout)
    {
        std::unique_lock lock(d_mutex);
        if (!d_is_streaming) {
            lock.unlock();
            std::this_thread::sleep_for(std::chrono::duration<double>(timeout));
            return {};
        }
        if (d_unread == 0) {
            if (!fetch(tuned, wall_seconds() + timeout))
                return {};
            if (lose_samples())
                return {0, d_position, true};
        }
        const reception result{std::min(room, d_unread), d_position, false};
        std::copy_n(d_samples.begin() + (d_packet.count - d_unread), result.count, out);
        d_unread -= result.count;
        d_position += result.count;
        return result;
    }

private:
    static constexpr double slack_seconds = 0.2;
    static constexpr double dead_sender_seconds = 1;

    /// Takes the sender's next packet, or silence once the clock has run on without one.
    bool fetch(const tuning& tuned, double deadline)
    {
        const double packet_seconds = packet::capacity / tuned.rate;
        if (d_cable.is_file() && d_options.realtime)
            std::this_thread::sleep_for(
                std::chrono::duration<double>(d_heard_until - wall_seconds()));
        do {
            // A sender that is only being kept waiting by the system must not get a hole.
            const double grace = d_options.realtime ? dead_sender_seconds : INFINITY;
            const double silence_at =
                d_heard_until + (d_packet.burst_goes_on ? grace : packet_seconds);
            const uint64_t expected = d_packet.position + d_packet.count;
            if (d_cable.get(d_packet, std::min(silence_at, deadline) - wall_seconds())) {
                if (d_cable.is_file())
                    d_packet.sender = {tuned.rate, tuned.frequency, 0};
                else if (d_carried > 0 && d_packet.position > expected)
                    d_missed += d_packet.position - expected;
                d_carried += d_packet.count;
            } else if (wall_seconds() >= silence_at) {
                d_packet = {tuned, expected - packet::capacity, packet::capacity};
            } else {
                return false;
            }
        } while (d_packet.count == 0);
        const double now = wall_seconds();
        d_heard_until = std::clamp(d_heard_until + d_packet.count / tuned.rate, now - slack_seconds,
                                   now + slack_seconds);
        d_channel.apply(d_packet, tuned, d_samples.data());
        d_unread = d_packet.count;
        return true;
    }

    /// Accounts for what did not fit in the cable, and for the overflows that were asked for.
    bool lose_samples()
    {
        const uint64_t every = d_options.overflow_every;
        // A loss of a few samples could fall harmlessly in a cyclic prefix.
        if (every > 0 && d_carried / every > d_injected && d_unread >= packet::capacity / 4) {
            d_injected = d_carried / every;
            d_log.write("dropped_from", double(d_carried - d_unread));
            d_missed += std::exchange(d_unread, 0);
        }
        if (d_missed == 0)
            return false;
        d_log.write("overflow", double(d_missed));
        d_position += std::exchange(d_missed, 0);
        return true;
    }

    const settings d_options;
    event_log& d_log;
    std::mutex d_mutex;
    cable_end d_cable;
    channel d_channel;
    packet d_packet;
    std::array<sample, packet::capacity> d_samples;
    size_t d_unread = 0;
    uint64_t d_position = 0, d_carried = 0, d_missed = 0, d_injected = 0;
    double d_heard_until = 0;
    bool d_is_streaming = false;
};

} // namespace icm_virtual
