// SPDX-License-Identifier: GPL-3.0-or-later
// One virtual radio, whichever driver presents it.
#pragma once

#include "listener.h"
#include "sender.h"

#include <atomic>

namespace icm_virtual
{

/// Set by the host's main thread while another streams.
struct front_end {
    front_end(const char* side, std::vector<std::string> ports)
        : name(side), antennas(std::move(ports))
    {
    }

    tuning tuned() const { return {rate, oscillator + shift, gain}; }

    const std::string name;
    const std::vector<std::string> antennas;
    std::atomic<double> rate{1e6}, oscillator{1e9}, shift{0}, gain{0};
};

struct radio {
    explicit radio(const arguments& given) : options(given) {}

    const settings options;
    event_log log{options.log};
    front_end tx_end{"tx", {"TX/RX"}};
    front_end rx_end{"rx", {"RX2", "TX/RX"}};
    sender tx{options, log};
    listener rx{options, log};
};

} // namespace icm_virtual
