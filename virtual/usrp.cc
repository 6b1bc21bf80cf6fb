// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual radio as a UHD device, type=icm_virtual.
#include "radio.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/rfnoc/actions.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

namespace icm_virtual
{
namespace
{

using names = std::vector<std::string>;

struct timed_radio : radio {
    using radio::radio;
    double now() const { return wall_seconds() - epoch; }

    std::atomic<double> epoch{wall_seconds()};
};
using radio_ptr = std::shared_ptr<timed_radio>;

bool next_message(radio& device, uhd::async_metadata_t& message, double timeout)
{
    using metadata = uhd::async_metadata_t;
    constexpr std::array codes{metadata::EVENT_CODE_BURST_ACK, metadata::EVENT_CODE_UNDERFLOW,
                               metadata::EVENT_CODE_TIME_ERROR};
    const auto news = device.tx.next_notice(timeout);
    if (news) {
        message = {};
        message.event_code = codes[size_t(*news)];
    }
    return news.has_value();
}

class tx_stream final : public uhd::tx_streamer
{
public:
    explicit tx_stream(radio_ptr device) : d_radio(std::move(device)) { d_radio->tx.prepare(); }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return packet::capacity; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        burst_flags flags{metadata.start_of_burst, metadata.end_of_burst, std::nullopt};
        if (metadata.has_time_spec)
            flags.wall_time = d_radio->epoch + metadata.time_spec.get_real_secs();
        const auto* const samples = count > 0 ? static_cast<const sample*>(buffers[0]) : nullptr;
        return d_radio->tx.send(samples, count, flags, d_radio->tx_end.tuned(), timeout);
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout) override
    {
        return next_message(*d_radio, message, timeout);
    }

    // NOLINTNEXTLINE(modernize-use-override): only newer UHDs declare it, and they require it.
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

private:
    const radio_ptr d_radio;
};

class rx_stream final : public uhd::rx_streamer
{
public:
    explicit rx_stream(radio_ptr device) : d_radio(std::move(device)) { d_radio->rx.prepare(); }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return packet::capacity; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        using modes = uhd::stream_cmd_t;
        if (command.stream_mode == modes::STREAM_MODE_STOP_CONTINUOUS) {
            d_radio->rx.stop();
            return;
        }
        const bool is_endless = command.stream_mode == modes::STREAM_MODE_START_CONTINUOUS;
        d_wanted = is_endless ? UINT64_MAX : command.num_samps;
        d_start_time = d_radio->now();
        d_radio->rx.start();
    }

    size_t recv(const buffs_type& buffers, size_t room, uhd::rx_metadata_t& metadata,
                double timeout, bool one_packet) override
    {
        const tuning tuned = d_radio->rx_end.tuned();
        auto* const out = static_cast<sample*>(buffers[0]);
        metadata.reset();
        size_t count = 0;
        while (count < room && !d_overflowed && !(one_packet && count > 0)) {
            const size_t most = std::min<uint64_t>(room - count, d_wanted);
            const reception got = d_radio->rx.receive(out + count, most, tuned, timeout);
            d_overflowed = got.overflowed;
            if (got.count == 0)
                break;
            if (count == 0)
                metadata.time_spec = d_start_time + double(got.position) / tuned.rate;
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

    // NOLINTNEXTLINE(modernize-use-override): only newer UHDs declare it, and they require it.
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

private:
    const radio_ptr d_radio;
    std::atomic<uint64_t> d_wanted{0};
    std::atomic<double> d_start_time{0};
    bool d_overflowed = false;
};

class usrp final : public uhd::device
{
public:
    explicit usrp(const arguments& given) : d_radio(std::make_shared<timed_radio>(given))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        constant<std::string>("/name", "Virtual USRP");
        add_board();
        add_side(d_radio->tx_end, 1);
        add_side(d_radio->rx_end, -1);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& format) override
    {
        check(format);
        return std::make_shared<rx_stream>(d_radio);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& format) override
    {
        check(format);
        return std::make_shared<tx_stream>(d_radio);
    }

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout) override
    {
        return next_message(*d_radio, message, timeout);
    }

private:
    static void check(const uhd::stream_args_t& format)
    {
        if (format.cpu_format != "fc32" || format.channels.size() > 1)
            throw uhd::value_error("the virtual USRP streams one channel of fc32");
    }

    template <typename Value>
    void constant(const std::string& path, const Value& value)
    {
        _tree->create<Value>(path).set(value);
    }

    void add_choice(const std::string& path, const std::string& event, const names& choices)
    {
        constant(path + "/options", choices);
        _tree->create<std::string>(path + "/value")
            .set_coercer([event, choices](const std::string& wanted) {
                if (std::find(choices.begin(), choices.end(), wanted) == choices.end())
                    throw uhd::value_error("no such " + event + ": " + wanted);
                return wanted;
            })
            .set(choices[0])
            .add_coerced_subscriber(
                [this, event](const std::string& value) { d_radio->log.write(event, value); });
    }

    uhd::property<double>& add_number(const std::string& path, const std::string& event,
                                      const uhd::meta_range_t& range, double first)
    {
        constant(path + "/range", range);
        return _tree->create<double>(path + "/value")
            .set_coercer([range](double wanted) { return range.clip(wanted, true); })
            .set(first)
            .add_coerced_subscriber(
                [this, event](double value) { d_radio->log.write(event, value); });
    }

    void add_lock(const std::string& path)
    {
        constant(path, uhd::sensor_value_t("Lock", d_radio->options.locks, "locked", "unlocked"));
    }

    void add_board()
    {
        constant<std::string>(d_board + "name", "Virtual USRP");
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = "virtual";
        constant(d_board + "eeprom", eeprom);
        constant(d_board + "tick_rate", master_clock);
        add_lock(d_board + "sensors/ref_locked");
        for (const char* clock : {"time/now", "time/pps"})
            _tree->create<uhd::time_spec_t>(d_board + clock)
                .set_publisher([this, whole = clock == std::string("time/pps")] {
                    return uhd::time_spec_t(whole ? std::floor(d_radio->now()) : d_radio->now());
                })
                .add_coerced_subscriber([this](const uhd::time_spec_t& time) {
                    d_radio->epoch = wall_seconds() - time.get_real_secs();
                });
        constant(d_board + "time/cmd", uhd::time_spec_t(0.0));
        add_choice(d_board + "clock_source", "clock_source", {"internal", "external", "gpsdo"});
        add_choice(d_board + "time_source", "time_source", {"none", "external", "gpsdo"});
    }

    /// `sign` is the way in which the side's digital mixer moves the frequency.
    void add_side(front_end& end, double sign)
    {
        const std::string& side = end.name;
        _tree->create<uhd::usrp::subdev_spec_t>(d_board + side + "_subdev_spec")
            .set_coercer([](const uhd::usrp::subdev_spec_t& spec) {
                if (spec.size() != 1 || (spec.to_string() != "A:0" && spec.to_string() != "B:0"))
                    throw uhd::value_error("the subdevices are A:0 and B:0");
                return spec;
            })
            .set(uhd::usrp::subdev_spec_t("A:0"))
            .add_coerced_subscriber([this, side](const uhd::usrp::subdev_spec_t& spec) {
                d_radio->log.write(side + "_subdev", spec.to_string());
            });

        uhd::meta_range_t rates;
        for (int decimation = int(max_decimation); decimation > 0; --decimation)
            rates.push_back(uhd::range_t(master_clock / decimation));
        const std::string dsp = d_board + side + "_dsps/0/";
        add_number(dsp + "rate", side + "_rate", rates, end.rate)
            .add_coerced_subscriber([&end](double rate) { end.rate = rate; });
        add_number(dsp + "freq", side + "_dsp_freq", {-master_clock / 2, master_clock / 2}, 0)
            .add_coerced_subscriber([&end, sign](double shift) { end.shift = sign * shift; });
        add_daughterboard(end, "A");
        add_daughterboard(end, "B");
    }

    void add_daughterboard(front_end& end, const std::string& slot)
    {
        const std::string& side = end.name;
        const std::string codec = d_board + side + "_codecs/" + slot;
        constant<std::string>(codec + "/name", "16 bits");
        constant(codec + "/gains", 0);
        const std::string board = d_board + "dboards/" + slot + "/" + side;
        constant(board + "_eeprom", uhd::usrp::dboard_eeprom_t());
        const std::string path = board + "_frontends/0/";
        constant<std::string>(path + "name", "Virtual front end");
        constant<std::string>(path + "connection", "IQ");
        constant(path + "use_lo_offset", false);
        add_lock(path + "sensors/lo_locked");
        add_number(path + "freq", side + "_lo_freq", {lowest_frequency, highest_frequency},
                   end.oscillator)
            .add_coerced_subscriber([&end](double frequency) { end.oscillator = frequency; });
        add_number(path + "gains/PGA", side + "_gain", {0, highest_gain, 0.5}, 0)
            .add_coerced_subscriber([&end](double gain) { end.gain = gain; });
        add_number(path + "bandwidth", side + "_bandwidth", {200e3, 56e6}, 56e6);
        add_choice(path + "antenna", side + "_antenna", end.antennas);
    }

    const std::string d_board = "/mboards/0/";
    const radio_ptr d_radio;
};

uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    // All of the hint is kept, since UHD shares a device between equal addresses.
    return hint.get("type", "") == device_name ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

uhd::device::sptr make(const uhd::device_addr_t& address)
{
    arguments given;
    for (const std::string& key : address.keys())
        given[key] = address[key];
    return std::make_shared<usrp>(given);
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(&find, &make, uhd::device::USRP);
}

} // namespace
} // namespace icm_virtual
