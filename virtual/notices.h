// SPDX-License-Identifier: GPL-3.0-or-later
// What a transmitter tells its host after the event.
#pragma once

#include "samples.h"

#include <condition_variable>
#include <deque>
#include <optional>

namespace icm_virtual
{

enum class notice : uint8_t { burst_ended, underrun, late, sequence_error };

struct channel_notice {
    notice news;
    uint8_t channel, port; ///< its place in the stream, and on the radio
};

class notice_queue
{
public:
    /// Each channel gives its own. The host does not get them before `wall_time`.
    void post(notice news, port_list ports, double wall_time = 0)
    {
        const std::lock_guard lock(d_mutex);
        for (uint8_t i = 0; i < ports.count && d_waiting.size() < capacity; ++i)
            d_waiting.emplace_back(channel_notice{news, i, ports.port[i]}, wall_time);
        d_posted.notify_one();
    }

    std::optional<channel_notice> next(double timeout)
    {
        const double deadline = wall_seconds() + timeout;
        std::unique_lock lock(d_mutex);
        for (;;) {
            const double now = wall_seconds();
            const double due = d_waiting.empty() ? INFINITY : d_waiting.front().second;
            if (due <= now)
                break;
            if (now >= deadline)
                return std::nullopt;
            d_posted.wait_for(lock, std::chrono::duration<double>(std::min(due, deadline) - now));
        }
        const channel_notice first = d_waiting.front().first;
        d_waiting.pop_front();
        return first;
    }

private:
    static constexpr size_t capacity = 10000;

    std::mutex d_mutex;
    std::condition_variable d_posted;
    std::deque<std::pair<channel_notice, double>> d_waiting;
};

} // namespace icm_virtual
