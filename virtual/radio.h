// SPDX-License-Identifier: GPL-3.0-or-later
// One virtual radio, whichever driver presents it.
#pragma once

#include "listener.h"
#include "sender.h"

#include <atomic>

namespace icm_virtual
{

/// Set by the host's main thread while another streams. Its ports share all but their gain.
struct front_end {
    front_end(const char* side, const profile& radio, const side_profile& own)
        : name(side), model(own), bandwidth(own.first_bandwidth), d_radio(radio)
    {
    }

    front_end_state tuned() const
    {
        const long division = std::lround(d_radio.clock / rate);
        return {{rate, oscillator + shift, shift, {float(gain[0]), float(gain[1])}},
                d_radio.has_filters ? bandwidth.load() : INFINITY,
                d_radio.droops && division % 2 == 1 && division > 1};
    }

    const std::string name;
    const side_profile& model;
    std::atomic<double> rate{1e6}, oscillator{1e9}, shift{0}, bandwidth;
    by_port<std::atomic<double>> gain{};

private:
    const profile& d_radio;
};

struct radio {
    radio(const arguments& given, host_api api) : options(given, api)
    {
        if (!options.is_in_use)
            return;
        const std::string reason = "usb_claim_interface error -6: another program has the radio";
        if (!model.prints_open_failure)
            throw std::runtime_error(reason);
        std::cerr << reason + "\n";
        throw std::runtime_error("Unable to open " + model.title + " device");
    }

    /// The converters' rate when the host's is `rate`.
    double clock_for(double rate, size_t channels) const
    {
        if (options.fixed_clock > 0 || model.clock_kind != clocking::follows_rate)
            return options.fixed_clock > 0 ? options.fixed_clock : model.clock;
        const double most = std::clamp(model.clock / double(channels) / rate, 1.0, 256.0);
        const double multiple = std::exp2(std::floor(std::log2(most)));
        // The B200 does without the digital filters sooner than decimate by 2.
        return multiple == 2 ? rate : rate * multiple;
    }

    double coerced_rate(double wanted) const
    {
        if (model.clock_kind != clocking::divided && options.fixed_clock == 0)
            return nearest_in(model.rates, wanted);
        const double clock = clock_for(wanted, 1);
        return clock / std::clamp(std::round(clock / wanted), 1.0, double(model.max_division));
    }

    const settings options;
    const profile& model = options.model;
    event_log log{options.log};
    front_end tx_end{"tx", model, model.tx};
    front_end rx_end{"rx", model, model.rx};
    sender tx{options, log};
    listener rx{options, log};
};

} // namespace icm_virtual
