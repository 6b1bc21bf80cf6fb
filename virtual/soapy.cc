// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual radio as a SoapySDR device, driver=icm_virtual.
#include "radio.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace icm_virtual
{
namespace
{

using names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;

class soapy_radio final : public SoapySDR::Device
{
public:
    explicit soapy_radio(const arguments& given) : d_radio(given) {}

    std::string getDriverKey() const override { return device_name; }
    std::string getHardwareKey() const override { return "Virtual Soapy radio"; }
    size_t getNumChannels(int) const override { return 1; }

    names listAntennas(int way, size_t) const override { return side(way).antennas; }
    std::string getAntenna(int way, size_t) const override { return d_antennas.at(way); }
    void setAntenna(int way, size_t, const std::string& name) override
    {
        record(way, "_antenna", d_antennas.at(way) = name);
    }

    names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, highest_gain};
    }
    double getGain(int way, size_t, const std::string&) const override { return side(way).gain; }
    void setGain(int way, size_t, const std::string&, double gain) override
    {
        record(way, "_gain", side(way).gain = gain);
    }

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        if (name == "RF")
            return {{lowest_frequency, highest_frequency}};
        return {{-master_clock / 2, master_clock / 2}};
    }
    double getFrequency(int way, size_t, const std::string& name) const override
    {
        return name == "RF" ? side(way).oscillator : side(way).shift;
    }
    void setFrequency(int way, size_t, const std::string& name, double hertz,
                      const Kwargs&) override
    {
        if (name == "RF")
            record(way, "_lo_freq", side(way).oscillator = hertz);
        else
            record(way, "_dsp_freq", side(way).shift = hertz);
    }

    RangeList getSampleRateRange(int, size_t) const override
    {
        return {{master_clock / max_decimation, master_clock}};
    }
    double getSampleRate(int way, size_t) const override { return side(way).rate; }
    void setSampleRate(int way, size_t, double rate) override
    {
        record(way, "_rate", side(way).rate = coerced_rate(rate));
    }

    RangeList getBandwidthRange(int, size_t) const override { return {{200e3, 56e6}}; }
    double getBandwidth(int way, size_t) const override { return d_bandwidths.at(way); }
    void setBandwidth(int way, size_t, double hertz) override
    {
        record(way, "_bandwidth", d_bandwidths.at(way) = hertz);
    }

    names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string& name) override
    {
        d_radio.log.write("clock_source", name);
    }
    void setFrontendMapping(int way, const std::string& mapping) override
    {
        record(way, "_subdev", mapping);
    }

    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream*) const override { return packet::capacity; }

    Stream* setupStream(int way, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::invalid_argument("the virtual radio streams CF32");
        if (way == SOAPY_SDR_TX)
            d_radio.tx.prepare();
        else
            d_radio.rx.prepare();
        return reinterpret_cast<Stream*>(&side(way));
    }

    int activateStream(Stream* stream, int, long long, size_t) override
    {
        if (is_receiving(stream))
            d_radio.rx.start();
        else
            d_radio.tx.send(nullptr, 0, {true, false, {}}, d_radio.tx_end.tuned(), 0);
        return 0;
    }

    int deactivateStream(Stream* stream, int, long long) override
    {
        if (is_receiving(stream))
            d_radio.rx.stop();
        else
            d_radio.tx.send(nullptr, 0, {false, true, {}}, d_radio.tx_end.tuned(), 0);
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t room, int& flags, long long&,
                   long microseconds) override
    {
        flags = 0;
        const reception got =
            d_radio.rx.receive(static_cast<sample*>(buffers[0]), room, d_radio.rx_end.tuned(),
                               1e-6 * double(microseconds));
        if (got.count > 0)
            return int(got.count);
        return got.overflowed ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long microseconds) override
    {
        const burst_flags burst{false, (flags & SOAPY_SDR_END_BURST) != 0, {}};
        return int(d_radio.tx.send(static_cast<const sample*>(buffers[0]), count, burst,
                                   d_radio.tx_end.tuned(), 1e-6 * double(microseconds)));
    }

private:
    front_end& side(int way) const { return way == SOAPY_SDR_TX ? d_radio.tx_end : d_radio.rx_end; }

    bool is_receiving(Stream* stream) const
    {
        return reinterpret_cast<front_end*>(stream) == &d_radio.rx_end;
    }

    template <typename Value>
    void record(int way, const char* what, const Value& value)
    {
        d_radio.log.write(side(way).name + what, value);
    }

    mutable radio d_radio;
    std::array<std::string, 2> d_antennas{"TX/RX", "RX2"};
    std::array<double, 2> d_bandwidths{56e6, 56e6};
};

SoapySDR::KwargsList find(const Kwargs& hint)
{
    return text(hint, "driver", "") == device_name ? SoapySDR::KwargsList{hint}
                                                   : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& given)
{
    return new soapy_radio(given);
}

const SoapySDR::Registry registration(device_name, &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace icm_virtual
