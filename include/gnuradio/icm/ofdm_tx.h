// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/icm/modem.h>
#include <gnuradio/icm/ofdm_layout.h>

namespace gr::icm
{

/// Sends each packet, from the tagged input or the "pdus" port, as one tagged burst
/// (docs/frame-format.md). With several schemes it takes them in turn.
class ICM_API ofdm_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_tx>;
    static sptr make(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                     const transmitter_settings& settings = {},
                     const std::string& len_tag_key = "packet_length");

    static sptr from_modes(const std::vector<mode>& modes, const ofdm_layout& layout,
                           const transmitter_settings& settings = {},
                           const std::string& len_tag_key = "packet_length");

    virtual transmitter_counts counts() const = 0;

    /// The length, padding included, of the burst for a packet in one of the schemes.
    virtual size_t burst_samples(size_t bytes, size_t scheme_index) const = 0;
};

} // namespace gr::icm
