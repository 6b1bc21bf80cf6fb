// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_estimator.h"
#include "sync/symbol_reader.h"

namespace gr::icm
{

/// What is read and estimated of a frame on one antenna.
class antenna_reading
{
public:
    antenna_reading(const carrier_map& map, corrected_input& input, const sent_frame& sent)
        : symbols(map, input), channel(map, sent), d_map(map), d_sent(sent)
    {
    }

    /// Reads some symbols into the estimator. The payload's windows follow the clock.
    void read(size_t first, size_t end);

    /// The samples of the first symbols, less what they are known or decided to hold.
    residue unexplained(size_t count);

    /// The symbols before one that fits its decisions much worse than the training does.
    size_t trustworthy_symbols() const;

    /// Whether the payload is here at all, as it is from about -8 dB. The SNR cannot tell, since
    /// another frame's preamble or payload passes for a channel.
    bool shows_payload() const;

    symbol_reader symbols;
    channel_estimator channel;
    std::vector<double> slips; ///< of each symbol's window, in samples

private:
    bool shows_other_header() const;

    const carrier_map& d_map;
    const sent_frame& d_sent;
};

} // namespace gr::icm
