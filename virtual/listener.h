// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's receive side.
#pragma once

#include "arrivals.h"
#include "channel.h"
#include "event_log.h"

#include <condition_variable>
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
        : d_options(options), d_log(log), d_arrivals(options), d_channel(options)
    {
    }

    /// Throws now what would otherwise be thrown in the streaming thread.
    void prepare(port_list ports)
    {
        const std::lock_guard lock(d_mutex);
        d_ports = ports;
        d_arrivals.prepare(ports.count);
    }

    void start(double wall_time)
    {
        const std::lock_guard lock(d_mutex);
        d_arrivals.start(wall_time);
        d_position = 0;
        d_started.notify_all();
    }

    void stop()
    {
        const std::lock_guard lock(d_mutex);
        d_arrivals.stop();
        d_unread = 0;
    }

    /// Gives every channel the same stretch of time, from `offset` on in its buffer.
    reception receive(void* const* out, size_t offset, size_t room, const front_end_state& tuned,
                      double timeout)
    {
        std::unique_lock lock(d_mutex);
        const double now = wall_seconds();
        const auto wait = [this] {
            const bool is_plugged = d_position < d_options.unplug_after;
            return is_plugged ? d_arrivals.starts_at() - wall_seconds() : INFINITY;
        };
        // A start must wake it, or the radio would overflow before its first sample is read.
        while (wait() > 0) {
            const double left = now + timeout - wall_seconds();
            if (left <= 0)
                return {};
            d_started.wait_for(lock, std::chrono::duration<double>(std::min(wait(), left)));
        }
        while (d_unread == 0) {
            if (!d_arrivals.advance(tuned, now + timeout))
                return {};
            d_unread = d_channel.apply(d_arrivals.latest(), d_arrivals.is_keyed(), tuned, d_ports);
            if (lose_samples())
                return {0, d_position, true};
            if (outruns_link(tuned.rate))
                d_position += std::exchange(d_unread, 0);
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
    /// A link that is slower than the rate loses what follows each transfer, and nothing says so.
    bool outruns_link(double rate) const
    {
        const double cycle = transfer_samples * rate / d_options.model.link_rate;
        return d_options.realtime && cycle > transfer_samples &&
               std::fmod(double(d_position), cycle) >= transfer_samples;
    }

    /// Accounts for what the host was too slow for, and for the overflows that were asked for.
    bool lose_samples()
    {
        const uint64_t every = d_options.overflow_every;
        // A loss of a few samples could fall harmlessly in a cyclic prefix, and so would one
        // in the silence that a slow sender leaves.
        const bool would_harm = d_arrivals.is_keyed() && d_unread >= packet::capacity / 4;
        const uint64_t carried = d_arrivals.carried();
        uint64_t missed = d_arrivals.take_missed();
        if (every > 0 && carried / every > d_injected && would_harm) {
            d_injected = carried / every;
            d_log.write("dropped_from", double(carried - d_arrivals.latest().count));
            missed += std::exchange(d_unread, 0);
        }
        if (missed == 0)
            return false;
        d_log.write("overflow", double(missed));
        d_position += missed;
        return true;
    }

    const settings& d_options;
    event_log& d_log;
    std::mutex d_mutex;
    std::condition_variable d_started;
    arrivals d_arrivals;
    channel d_channel;
    port_list d_ports;
    size_t d_unread = 0;
    uint64_t d_position = 0, d_injected = 0;
};

} // namespace icm_virtual
