// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual radio's transmit side.
#pragma once

#include "cable.h"
#include "event_log.h"
#include "filters.h"
#include "notices.h"

namespace icm_virtual
{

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
    void prepare(port_list ports, bool is_muted = false)
    {
        d_is_muted = is_muted;
        if (is_muted)
            d_log.write("muted", double(d_packet.position));
        d_packet.ports = ports;
        d_cable.plug_sender();
    }

    bool is_unplugged() const { return d_packet.position >= d_options.unplug_after; }

    /// Whether it is ready to send. Out of real time, it is not before its first listener comes.
    bool await_listener(double timeout)
    {
        const double deadline = wall_seconds() + timeout;
        for (;; sleep_seconds(5e-3)) {
            d_cable.plug_sender();
            d_was_heard |= d_cable.is_plugged();
            if ((d_was_heard || d_options.realtime) && !is_unplugged())
                return true;
            if (wall_seconds() > deadline)
                return false;
        }
    }

    /// Returns how many samples it took from each channel.
    size_t send(const void* const* channels, size_t count, const burst_flags& flags,
                const front_end_state& tuned, double timeout)
    {
        if (count == 0 && !flags.start && !d_is_in_burst)
            return 0;
        d_packet.sender = tuned;
        const bool is_heard = count == 0 || await_listener(timeout);
        if (flags.start || !d_is_in_burst)
            begin_burst(flags, count == 0);
        // gr-uhd reports a cut burst if the send with the start flag takes nothing.
        if (!is_heard) {
            d_burst_samples += size_t(flags.start);
            return size_t(flags.start);
        }
        for (size_t done = 0; done < count; done += d_packet.room()) {
            check_supply(flags.wall_time.has_value());
            if (flags.wall_time && d_options.realtime && !d_is_running)
                start_at(*flags.wall_time + double(done) / tuned.rate);
            if (!d_is_late)
                play(channels, done, std::min(d_packet.room(), count - done), tuned);
        }
        d_burst_samples += count;
        if (flags.end)
            end_burst();
        return count;
    }

    notice_queue notices;

private:
    static constexpr double usual_buffer_seconds = 0.1;
    static constexpr double start_seconds = 1e-3;   ///< from a burst's first sample to its airing
    static constexpr double grace_seconds = 0.05;   ///< by which a burst may wait for its host
    static constexpr double reserve_seconds = 0.03; ///< of the buffer, never spent on a listener
    static constexpr double wait_seconds = 0.1;
    static constexpr int most_waits = 200; ///< for a listener that takes nothing

    void begin_burst(const burst_flags& flags, bool is_empty)
    {
        d_log.write(flags.start ? "burst_start" : "burst_without_start", double(d_packet.position));
        d_is_in_burst = true;
        d_burst_samples = 0;
        d_dead_samples = size_t(d_options.model.turn_on_seconds * d_packet.sender.rate);
        d_is_late = d_is_running = false;
        if (d_packet.ports.count > 1 && !flags.wall_time)
            d_log.write("unaligned", double(d_packet.position));
        d_grace = 0;
        if (d_options.realtime && !flags.wall_time)
            start_now();
        else if (d_options.realtime && is_empty)
            start_at(*flags.wall_time);
    }

    void start_now()
    {
        d_played_until = std::max(d_played_until, wall_seconds() + start_seconds);
        d_grace = grace_seconds;
    }

    /// A USRP drops and reports each packet whose time has passed, and starts with the next.
    void start_at(double wall_time)
    {
        const double soonest = std::max(wall_seconds(), d_played_until);
        d_is_late = wall_time < soonest - 0.5 / d_packet.sender.rate;
        d_is_running = !d_is_late;
        if (d_is_late) {
            d_log.write("late", double(d_packet.position));
            notices.post(notice::late, d_packet.ports);
        } else {
            d_played_until = wall_time;
        }
    }

    void end_burst()
    {
        d_is_in_burst = false;
        d_packet.count = 0;
        put();
        d_log.write("burst_end", double(d_burst_samples));
        if (!is_unplugged() && !d_is_late)
            notices.post(notice::burst_ended, d_packet.ports, d_played_until);
    }

    bool is_due(uint64_t every, uint64_t so_far) const
    {
        return every > 0 && d_packet.position / every > so_far;
    }

    /// Underruns if the host is later than the burst may wait for, or if it was asked to.
    void check_supply(bool is_timed)
    {
        const bool has_begun = d_options.realtime && (d_is_running || !is_timed);
        const double lag = has_begun ? std::max(0.0, wall_seconds() - d_played_until) : 0;
        d_played_until += lag;
        d_grace -= lag;
        if (!outruns_link() && d_grace >= 0 && !is_due(d_options.underrun_every, d_underruns))
            return;
        underrun();
        d_grace = 0;
        d_is_running = false;
        if (d_options.realtime && !is_timed)
            start_now();
    }

    /// A link that is slower than the rate leaves the radio idle after each transfer.
    bool outruns_link()
    {
        const double link_rate = d_options.model.link_rate, rate = d_packet.sender.rate;
        if (!d_options.realtime || rate <= link_rate || !is_due(transfer_samples, d_transfers))
            return false;
        d_transfers = d_packet.position / transfer_samples;
        d_played_until += transfer_samples / link_rate - transfer_samples / rate;
        return true;
    }

    void play(const void* const* channels, size_t offset, size_t count,
              const front_end_state& tuned)
    {
        if (d_options.realtime)
            keep_pace(count, tuned.rate);
        if (tuned.frequency != d_aired_at)
            d_log.write("on_air", d_aired_at = tuned.frequency);
        if (is_due(d_options.sequence_error_every, d_sequence_errors)) {
            ++d_sequence_errors;
            d_log.write("sequence_error", double(d_packet.position));
            notices.post(notice::sequence_error, d_packet.ports);
            return;
        }
        d_packet.count = uint32_t(count);
        const size_t dead = d_is_muted ? count : std::min(count, d_dead_samples);
        d_dead_samples -= std::min(count, d_dead_samples);
        for (size_t i = 0; i < d_packet.ports.count; ++i) {
            const sample* const first = static_cast<const sample*>(channels[i]) + offset;
            d_values.assign(first, first + count);
            std::fill_n(d_values.begin(), dead, sample());
            pass_front_end(tuned, d_packet.ports.port[i]);
            d_packet.write(i, d_values);
        }
        put();
    }

    void keep_pace(size_t count, double rate)
    {
        // A SoapySDR driver's samples wait in the host, and a USRP's on their way to the antenna.
        const profile& model = d_options.model;
        const size_t held = model.api == host_api::uhd ? model.held_samples : 0;
        const size_t sharing = model.frame_samples > 0 ? d_packet.ports.count : 1;
        const double buffer_seconds =
            held > 0 ? double(held) / double(sharing) / rate : usual_buffer_seconds - d_grace;
        const double ahead = d_played_until - wall_seconds() - buffer_seconds;
        if (ahead > 1e-3)
            sleep_seconds(ahead);
        d_played_until += double(count) / rate;
    }

    void pass_front_end(const front_end_state& tuned, size_t port)
    {
        float* const parts = parts_of(d_values);
        if (d_options.model.wraps_full_scale)
            std::replace_if(
                parts, parts + 2 * d_values.size(), [](float part) { return part >= 1; }, -1.0F);
        quantise(d_values, d_options.model.tx.bits);
        d_filters[port].apply(tuned, d_values);
        if (!std::isnan(d_options.saturation_db))
            compress(amplitude(d_options.saturation_db - tuned.gain[port]));
        for (size_t i = 0; i < 2 * d_values.size(); ++i)
            parts[i] = std::clamp(parts[i], -1.0F, 1.0F);
    }

    /// Rapp's amplifier with a smoothness of 3: y = x / (1 + |x / limit|^6)^(1/6).
    void compress(float limit)
    {
        for (sample& value : d_values) {
            const float drive = std::norm(value) / (limit * limit);
            value /= std::pow(1 + drive * drive * drive, 1.0F / 6);
        }
    }

    /// Leaves a hole in the burst.
    void underrun()
    {
        ++d_underruns;
        d_log.write("underrun", double(d_packet.position));
        notices.post(notice::underrun, d_packet.ports);
        d_packet.count = uint32_t(d_packet.room());
        d_packet.wire = {};
        put();
    }

    void put()
    {
        d_packet.burst_goes_on = uint8_t(d_is_in_burst);
        d_packet.airs_at =
            d_options.realtime ? d_played_until - d_packet.seconds() : wall_seconds();
        if (d_cable.is_plugged() && !is_unplugged())
            d_was_refused = !offer();
        d_packet.position += d_packet.count;
    }

    bool offer()
    {
        // The cable gets samples before they are due, so a listener is not late until they are.
        if (d_options.realtime)
            return d_cable.put(d_packet,
                               d_played_until + d_grace - wall_seconds() - reserve_seconds);
        if (d_was_refused || d_cable.is_file())
            return d_cable.put(d_packet, 0);
        // Short waits, so that a signal or a suspension uses up only one.
        for (int i = 0; i < most_waits && d_cable.is_plugged(); ++i)
            if (d_cable.put(d_packet, wait_seconds))
                return true;
        return false;
    }

    const settings& d_options;
    event_log& d_log;
    cable_end d_cable;
    packet d_packet;
    samples d_values;
    by_port<front_end_filter> d_filters;
    bool d_is_in_burst = false, d_is_late = false, d_was_heard = false, d_was_refused = false;
    bool d_is_muted = false;
    bool d_is_running = false; ///< a timed burst, whose later packets' times are not looked at
    uint64_t d_burst_samples = 0, d_underruns = 0, d_transfers = 0, d_sequence_errors = 0;
    size_t d_dead_samples = 0;
    double d_played_until = 0, d_grace = 0, d_aired_at = NAN;
};

} // namespace icm_virtual
