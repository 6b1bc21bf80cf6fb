// SPDX-License-Identifier: GPL-3.0-or-later
// The radios that the virtual one can stand for, as their drivers' source describes them.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

namespace icm_virtual
{

using names = std::vector<std::string>;

constexpr size_t max_ports = 2;

struct range {
    double low, high, step = 0;
};
using ranges = std::vector<range>;

inline ranges between(double low, double high)
{
    return ranges(1, range{low, high, 0});
}

enum class host_api : uint8_t { either, uhd, soapy };

enum class clocking : uint8_t {
    divided,      ///< the rate is a fixed clock over a whole number
    follows_rate, ///< the clock is the rate times a power of two
    synthesised   ///< any of `rates`
};

enum class lo_offsets : uint8_t { honoured, ignored, refused };

struct side_profile {
    range gain{0, 60, 0.5}; ///< dB
    int bits = 16;
    names antennas{"TX/RX"};
    ranges bandwidths = between(200e3, 56e6);
    double first_bandwidth = 56e6;
    double amplifier_above = INFINITY; ///< dB of gain
    ranges listed_bandwidths = {};     ///< if the driver lists fewer than it takes
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped by meaning, and one to a radio.
struct profile {
    profile() { rx.antennas = {"RX2", "TX/RX"}; }

    std::string title = "USRP";
    host_api api = host_api::either;
    side_profile tx, rx;
    bool transmits = true, is_full_duplex = true;
    names subdevices{"A:0", "B:0"}; ///< one for each port
    range frequencies{50e6, 6e9};
    lo_offsets lo_offset = lo_offsets::honoured;

    clocking clock_kind = clocking::divided;
    double clock = 100e6; ///< the highest, if it follows the rate
    int max_division = 512;
    ranges rates = between(100e6 / 512, 100e6);

    bool has_filters = false;      ///< whether the bandwidth acts on the signal
    double filter_per_rate = 0;    ///< the widest filter that the driver picks unasked; 0 for none
    bool droops = false;           ///< at odd divisions, which leave out the half-band filters
    bool wraps_full_scale = false; ///< +1.0 is sent as -1.0
    bool rounds_gain = false;      ///< to whole dB, which can be out of range
    double turn_on_seconds = 0;    ///< lost from the start of a burst

    size_t held_samples = 0;     ///< that wait to be sent
    size_t kept_samples = 0;     ///< that wait for the host, over all channels; 0 for 0.2 s of them
    size_t buffer_samples = 1;   ///< only a full buffer is sent
    size_t frame_samples = 0;    ///< in a USB transfer, if device arguments set how many there are
    double link_rate = INFINITY; ///< samples a second between the host and the radio
    std::string overflow_mark;   ///< that the driver prints
    bool reports_overflows = true, has_timestamps = false;
    bool has_uri = false;
    bool reports_by_port = false;     ///< in place of the channel's place in the stream
    bool prints_open_failure = false; ///< in place of putting the reason in the exception
};

namespace profiles
{

inline profile usrp(const std::string& title, range gain, double bandwidth)
{
    profile radio;
    radio.title = title;
    radio.api = host_api::uhd;
    radio.has_filters = true;
    radio.turn_on_seconds = 10e-6;
    for (side_profile* side : {&radio.tx, &radio.rx}) {
        side->gain = gain;
        side->bandwidths = between(bandwidth, bandwidth);
        side->first_bandwidth = bandwidth;
    }
    return radio;
}

inline profile b2x0(const std::string& title, const names& subdevices)
{
    profile radio = usrp(title, {0, 89.75, 0.25}, 56e6);
    radio.subdevices = subdevices;
    radio.rx.gain = {0, 76, 1};
    radio.tx.bits = radio.rx.bits = 12;
    radio.tx.bandwidths = radio.rx.bandwidths = between(200e3, 56e6);
    radio.clock_kind = clocking::follows_rate;
    radio.clock = 61.44e6;
    radio.rates = between(62.5e3, 61.44e6);
    radio.reports_by_port = true;
    radio.frame_samples = (8176 - 16) / 4;
    return radio;
}

inline profile n210()
{
    profile radio = usrp("N210 with SBX", {0, 31.5, 0.5}, 40e6);
    radio.subdevices = {"A:0"};
    radio.frequencies = {400e6, 4.4e9};
    radio.rx.bits = 14;
    radio.rx.gain.high += 6.5; // in the ADC
    radio.droops = true;
    radio.held_samples = (1 << 20) / 4;
    radio.kept_samples = 50'000'000 / 4;
    return radio;
}

inline profile x310()
{
    profile radio = usrp("X310 with UBX", {0, 31.5, 0.5}, 160e6);
    radio.frequencies = {10e6, 6e9};
    radio.rx.bits = 14;
    radio.droops = true;
    radio.rx.gain.high += 6; // in the ADC
    radio.clock = 200e6;
    radio.max_division = 1024;
    radio.kept_samples = 25'000'000 / 4; // on 10 Gigabit Ethernet
    radio.rates = between(200e6 / 1024, 200e6);
    return radio;
}

inline profile soapy(const std::string& title, const ranges& rates, range frequencies, int bits)
{
    profile radio;
    radio.title = title;
    radio.api = host_api::soapy;
    radio.subdevices = {""};
    radio.frequencies = frequencies;
    radio.lo_offset = lo_offsets::refused;
    radio.clock_kind = clocking::synthesised;
    radio.rates = rates;
    radio.has_filters = true;
    radio.tx.bits = radio.rx.bits = bits;
    return radio;
}

inline profile hackrf()
{
    ranges rates, filters;
    for (int millions = 1; millions <= 20; ++millions)
        rates.push_back({millions * 1e6, millions * 1e6});
    for (double khz : {1750, 2500, 3500, 5000, 5500, 6000, 7000, 8000, 9000, 10000, 12000, 14000,
                       15000, 20000, 24000, 28000})
        filters.push_back({khz * 1e3, khz * 1e3});
    profile radio = soapy("HackRF", rates, {1e6, 7.25e9}, 8);
    radio.tx = {{0, 61, 1}, 8, {"TX/RX"}, filters, 1.75e6, 23};
    radio.rx = {{0, 116, 1}, 8, {"TX/RX"}, filters, 1.75e6, 51};
    radio.is_full_duplex = false;
    radio.filter_per_rate = 0.75;
    radio.buffer_samples = 131072;
    radio.held_samples = 19 * radio.buffer_samples;
    radio.overflow_mark = "O";
    return radio;
}

inline profile plutosdr()
{
    profile radio = soapy("Pluto", between(65105, 61.44e6), {70e6, 6e9}, 12);
    radio.tx = {{0, 89, 1}, 12, {"A"}, between(200e3, 40e6), 18e6};
    radio.rx = {{0, 73, 1}, 12, {"A_BALANCED"}, between(200e3, 56e6), 18e6};
    radio.buffer_samples = 4096;
    radio.held_samples = 4 * radio.buffer_samples;
    ranges listed = between(200e3, 200e3);
    for (int millions = 1; millions <= 10; ++millions)
        listed.push_back({millions * 1e6, millions * 1e6});
    radio.tx.listed_bandwidths = radio.rx.listed_bandwidths = listed;
    radio.link_rate = 4e6;
    radio.has_uri = true;
    radio.reports_overflows = false;
    return radio;
}

inline profile lime()
{
    profile radio = soapy("Lime", between(100e3, 61.44e6), {100e3, 3.8e9}, 12);
    radio.tx = {{-12, 64, 1}, 12, {"BAND1", "BAND2"}, between(5e6, 130e6), 130e6};
    radio.rx = {{-12, 61, 1}, 12, {"LNAH", "LNAL", "LNAW"}, between(1.4e6, 130e6), 130e6};
    radio.lo_offset = lo_offsets::ignored;
    radio.buffer_samples = 1024;
    radio.held_samples = 1 << 22;
    radio.reports_overflows = false;
    radio.has_timestamps = true;
    return radio;
}

inline profile bladerf()
{
    profile radio = soapy("bladeRF 2", between(520834, 61.44e6), {70e6, 6e9}, 12);
    radio.tx = {{-23.75, 66, 0.25}, 12, {"TX"}, between(200e3, 56e6), 18e6};
    radio.rx = {{-15, 60, 1}, 12, {"RX"}, between(200e3, 56e6), 18e6};
    radio.wraps_full_scale = radio.rounds_gain = true;
    radio.buffer_samples = 4096;
    radio.held_samples = radio.kept_samples = 32 * radio.buffer_samples;
    radio.overflow_mark = "0";
    radio.has_timestamps = true;
    return radio;
}

inline profile rtlsdr()
{
    profile radio = soapy("RTL-SDR", {{225001, 300e3}, {900001, 3.2e6}}, {24e6, 1764e6}, 8);
    radio.rx = {{0, 49.6}, 8, {"RX"}, between(0, 8e6), 8e6};
    radio.transmits = radio.is_full_duplex = false;
    radio.overflow_mark = "O";
    radio.has_timestamps = radio.prints_open_failure = true;
    return radio;
}

} // namespace profiles

/// SoapySDR's radios go by the names of their drivers.
inline std::map<std::string, profile> known_profiles()
{
    using namespace profiles;
    return {{"ideal", {}},
            {"b200", b2x0("B200", {"A:A"})},
            {"b210", b2x0("B210", {"A:A", "A:B"})},
            {"n210", n210()},
            {"x310", x310()},
            {"hackrf", hackrf()},
            {"plutosdr", plutosdr()},
            {"lime", lime()},
            {"bladerf", bladerf()},
            {"rtlsdr", rtlsdr()}};
}

inline double nearest_in(const ranges& choices, double wanted)
{
    double best = INFINITY;
    for (const range& choice : choices) {
        const double near = std::clamp(wanted, choice.low, choice.high);
        best = std::abs(near - wanted) < std::abs(best - wanted) ? near : best;
    }
    return best;
}

} // namespace icm_virtual
