// SPDX-License-Identifier: GPL-3.0-or-later
// The samples that a SoapySDR driver has taken and not yet sent. It takes them faster than the
// radio sends them until it is full, sends only whole buffers, and drops the rest when closed.
#pragma once

#include "sender.h"

#include <utility>

namespace icm_virtual
{

class driver_queue
{
public:
    driver_queue(const profile& model, sender& radio) : d_model(model), d_radio(radio) {}

    void write(const sample* values, size_t count, const front_end_state& tuned)
    {
        for (const sample* const end = values + count; values < end;) {
            const size_t room = d_model.buffer_samples - d_filling.size();
            const sample* const last = values + std::min(room, size_t(end - values));
            d_filling.insert(d_filling.end(), std::exchange(values, last), last);
            if (d_filling.size() == d_model.buffer_samples)
                queue_buffer(tuned.rate);
        }
        send_due(tuned);
    }

    /// Returns how many of the dropped samples were not zeros.
    size_t close(const front_end_state& tuned)
    {
        send_due(tuned);
        d_buffers.push_back({std::exchange(d_filling, {}), 0});
        size_t dropped = 0;
        for (const buffer& held : std::exchange(d_buffers, {}))
            dropped += held.values.size() -
                       size_t(std::count(held.values.begin(), held.values.end(), sample()));
        return dropped;
    }

private:
    struct buffer {
        samples values;
        double due; ///< the wall time of its first sample
    };

    void queue_buffer(double rate)
    {
        const double now = wall_seconds();
        const double due = std::clamp(d_busy_until, now, now + double(d_model.held_samples) / rate);
        d_busy_until = due + double(d_filling.size()) / rate;
        d_buffers.push_back({std::exchange(d_filling, {}), due});
    }

    void send_due(const front_end_state& tuned)
    {
        const size_t capacity = d_model.held_samples / d_model.buffer_samples;
        while (d_buffers.size() > capacity ||
               (!d_buffers.empty() && d_buffers.front().due <= wall_seconds())) {
            const void* const channel = d_buffers.front().values.data();
            d_radio.send(&channel, d_model.buffer_samples, {}, tuned, 0);
            d_buffers.pop_front();
        }
    }

    const profile& d_model;
    sender& d_radio;
    std::deque<buffer> d_buffers;
    samples d_filling;
    double d_busy_until = 0;
};

} // namespace icm_virtual
