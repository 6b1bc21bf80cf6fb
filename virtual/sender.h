// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's transmit side.
#pragma once

#include "cable.h"

#include <condition_variable>
#include <deque>
#include <optional>
#include <thread>

namespace icm_virtual
{

enum class notice : uint8_t { burst_ended, underrun, late };

struct burst_flags {
    bool start = false;
    bool end = false;
    std::optional<double> wall_time;
};

class sender
{
public:
    sender(const settings& options, event_log& log)
        : d_options(options), d_log(log), d_cable(options)
    {
    }

    /// Throws now what would otherwise be thrown in the streaming thread.
    void prepare() { d_cable.plug_sender(); }

    /// Returns how many samples it took.
    size_t send(const sample* samples, size_t count, const burst_flags& flags, const tuning& tuned,
                double timeout)
    {
        if (count == 0 && !flags.start && !d_is_in_burst)
            return 0;
        d_packet.sender = tuned;
        const bool is_heard = count == 0 || await_listener(timeout);
        if (flags.start || !d_is_in_burst)
            begin_burst(flags);
        // gr-uhd reports a cut burst if the send with the start flag takes nothing.
        if (!is_heard) {
            d_burst_samples += size_t(flags.start);
            return size_t(flags.start);
        }
        for (size_t done = 0; done < count && !d_is_late; done += packet::capacity)
            play(samples + done, std::min(packet::capacity, count - done));
        d_burst_samples += count;
        if (flags.end)
            end_burst();
        return count;
    }

    std::optional<notice> next_notice(double timeout)
    {
        std::unique_lock lock(d_notices_mutex);
        if (!d_notified.wait_for(lock, std::chrono::duration<double>(timeout),
                                 [this] { return !d_notices.empty(); }))
            return std::nullopt;
        const notice first = d_notices.front();
        d_notices.pop_front();
        return first;
    }

private:
    static constexpr double buffer_seconds = 0.1;
    static constexpr double stall_seconds = 20;
    static constexpr size_t max_notices = 1000;

    bool await_listener(double timeout)
    {
        const double deadline = wall_seconds() + timeout;
        for (;; std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
            d_cable.plug_sender();
            d_was_heard |= d_cable.is_plugged();
            if (d_was_heard || d_options.realtime)
                return true;
            if (wall_seconds() > deadline)
                return false;
        }
    }

    void begin_burst(const burst_flags& flags)
    {
        d_log.write(flags.start ? "burst_start" : "burst_without_start", double(d_packet.position));
        d_is_in_burst = true;
        d_burst_samples = 0;
        d_is_late = false;
        if (!d_options.realtime)
            return;
        const double now = wall_seconds();
        d_is_late = flags.wall_time && *flags.wall_time < now;
        d_played_until =
            std::max(d_played_until, flags.wall_time.value_or(now + buffer_seconds / 2));
        if (d_is_late) {
            d_log.write("late", double(d_packet.position));
            notify(notice::late);
        }
    }

    void end_burst()
    {
        d_is_in_burst = false;
        d_packet.count = 0;
        put();
        d_log.write("burst_end", double(d_burst_samples));
        notify(notice::burst_ended);
    }

    void play(const sample* samples, size_t count)
    {
        const uint64_t every = d_options.underrun_every;
        const bool is_starved = d_options.realtime && wall_seconds() > d_played_until;
        if (is_starved || (every > 0 && d_packet.position / every > d_underruns))
            underrun();
        if (d_options.realtime) {
            const double ahead = d_played_until - wall_seconds() - buffer_seconds;
            std::this_thread::sleep_for(std::chrono::duration<double>(ahead));
            d_played_until += double(count) / d_packet.sender.rate;
        }
        d_packet.count = uint32_t(count);
        std::transform(samples, samples + count, d_packet.samples.begin(), to_wire);
        put();
    }

    /// Leaves a hole in the burst.
    void underrun()
    {
        ++d_underruns;
        d_log.write("underrun", double(d_packet.position));
        notify(notice::underrun);
        d_played_until = std::max(d_played_until, wall_seconds() + buffer_seconds / 2);
        d_packet.count = packet::capacity;
        d_packet.samples = {};
        put();
    }

    void put()
    {
        d_packet.burst_goes_on = uint32_t(d_is_in_burst);
        const bool waits = !d_options.realtime && !d_was_refused;
        if (d_cable.is_plugged())
            d_was_refused = !d_cable.put(d_packet, waits ? stall_seconds : 0);
        d_packet.position += d_packet.count;
    }

    void notify(notice news)
    {
        const std::lock_guard lock(d_notices_mutex);
        if (d_notices.size() < max_notices)
            d_notices.push_back(news);
        d_notified.notify_one();
    }

    const settings d_options;
    event_log& d_log;
    cable_end d_cable;
    packet d_packet;
    bool d_is_in_burst = false, d_is_late = false, d_was_heard = false, d_was_refused = false;
    uint64_t d_burst_samples = 0, d_underruns = 0;
    double d_played_until = 0;
    std::mutex d_notices_mutex;
    std::condition_variable d_notified;
    std::deque<notice> d_notices;
};

} // namespace icm_virtual
