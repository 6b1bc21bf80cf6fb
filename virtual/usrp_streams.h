// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual radio's streamers under UHD.
#pragma once

#include "radio.h"

#include <uhd/exception.hpp>
#include <uhd/rfnoc/actions.hpp>
#include <uhd/stream.hpp>

namespace icm_virtual
{

struct timed_radio : radio {
    explicit timed_radio(const arguments& given) : radio(given, host_api::uhd) {}
    double now() const { return wall_seconds() - epoch; }

    std::atomic<double> epoch{wall_seconds()};
};
using radio_ptr = std::shared_ptr<timed_radio>;

inline bool next_message(radio& device, uhd::async_metadata_t& message, double timeout)
{
    using metadata = uhd::async_metadata_t;
    constexpr std::array codes{metadata::EVENT_CODE_BURST_ACK, metadata::EVENT_CODE_UNDERFLOW,
                               metadata::EVENT_CODE_TIME_ERROR,
                               metadata::EVENT_CODE_SEQ_ERROR_IN_BURST};
    const auto news = device.tx.notices.next(timeout);
    if (news) {
        message = {};
        message.event_code = codes[size_t(news->news)];
        message.channel = device.model.reports_by_port ? news->port : news->channel;
    }
    return news.has_value();
}

// What only newer UHDs declare, and then require, cannot be marked as an override.
#ifdef __clang__
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Winconsistent-missing-override"
#endif

class tx_stream final : public uhd::tx_streamer
{
public:
    tx_stream(radio_ptr device, port_list ports) : d_radio(std::move(device)), d_ports(ports)
    {
        d_radio->tx.prepare(ports);
    }

    size_t get_num_channels() const override { return d_ports.count; }
    size_t get_max_num_samps() const override { return packet::capacity / d_ports.count; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        burst_flags flags{metadata.start_of_burst, metadata.end_of_burst, std::nullopt};
        if (metadata.has_time_spec)
            flags.wall_time = d_radio->epoch + metadata.time_spec.get_real_secs();
        const void* const* const channels = count > 0 ? &buffers[0] : nullptr;
        return d_radio->tx.send(channels, count, flags, d_radio->tx_end.tuned(), timeout);
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout) override
    {
        return next_message(*d_radio, message, timeout);
    }

    // NOLINTBEGIN(modernize-use-override): only newer UHDs declare these.
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}
    uhd::device_addr_t get_stream_info(size_t = 0) const { return {}; }
    // NOLINTEND(modernize-use-override)

private:
    const radio_ptr d_radio;
    const port_list d_ports;
};

class rx_stream final : public uhd::rx_streamer
{
public:
    rx_stream(radio_ptr device, port_list ports) : d_radio(std::move(device)), d_ports(ports)
    {
        d_radio->rx.prepare(ports);
    }

    size_t get_num_channels() const override { return d_ports.count; }
    size_t get_max_num_samps() const override { return packet::capacity; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        using modes = uhd::stream_cmd_t;
        if (command.stream_mode == modes::STREAM_MODE_STOP_CONTINUOUS) {
            d_radio->rx.stop();
            return;
        }
        if (command.stream_now && d_ports.count > 1)
            throw uhd::runtime_error("several channels are aligned only if they start at a given "
                                     "time: clear stream_now and set time_spec");
        const bool is_endless = command.stream_mode == modes::STREAM_MODE_START_CONTINUOUS;
        d_wanted = is_endless ? UINT64_MAX : command.num_samps;
        const double now = d_radio->now();
        d_start_time = command.stream_now ? now : std::max(now, command.time_spec.get_real_secs());
        d_radio->rx.start(d_radio->epoch + d_start_time);
    }

    size_t recv(const buffs_type& buffers, size_t room, uhd::rx_metadata_t& metadata,
                double timeout, bool one_packet) override
    {
        const front_end_state tuned = d_radio->rx_end.tuned();
        // A call for each thousand samples would cost the host more than the samples do.
        const size_t enough = one_packet ? size_t(std::ceil(tuned.rate * packet_seconds)) : room;
        metadata.reset();
        size_t count = 0;
        while (count < std::min(room, enough) && !d_overflowed) {
            const size_t most = std::min<uint64_t>(room - count, d_wanted);
            const double patience = one_packet && count > 0 ? 0 : timeout;
            const reception got = d_radio->rx.receive(&buffers[0], count, most, tuned, patience);
            d_overflowed = got.overflowed;
            if (got.count == 0)
                break;
            if (count == 0)
                metadata.time_spec =
                    uhd::time_spec_t(d_start_time) +
                    uhd::time_spec_t::from_ticks(int64_t(got.position), tuned.rate);
            count += got.count;
            if ((d_wanted -= got.count) == 0) {
                d_radio->rx.stop();
                metadata.end_of_burst = true;
                break;
            }
        }
        metadata.has_time_spec = count > 0;
        if (count == 0)
            metadata.error_code = std::exchange(d_overflowed, false)
                                      ? uhd::rx_metadata_t::ERROR_CODE_OVERFLOW
                                      : uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
        return count;
    }

    // NOLINTBEGIN(modernize-use-override): only newer UHDs declare these.
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}
    uhd::device_addr_t get_stream_info(size_t = 0) const { return {}; }
    // NOLINTEND(modernize-use-override)

private:
    static constexpr double packet_seconds = 1e-3;

    const radio_ptr d_radio;
    const port_list d_ports;
    std::atomic<uint64_t> d_wanted{0};
    std::atomic<double> d_start_time{0};
    bool d_overflowed = false;
};

#ifdef __clang__
#pragma clang diagnostic pop
#endif

} // namespace icm_virtual
