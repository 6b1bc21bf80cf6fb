// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/modem.h>
#include <gnuradio/icm/ofdm_layout.h>

namespace gr::icm
{

/// Receives the bursts of ofdm_tx, each in the scheme and coding that its header names. Good
/// packets go to the tagged output and the "pdus" port; "failed", "symbols" and "channel" tell
/// more (docs/blocks.md).
class ICM_API ofdm_rx : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<ofdm_rx>;
    static sptr make(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                     const std::string& detector = "ml",
                     const std::string& len_tag_key = "packet_length",
                     const std::string& num_tag_key = "packet_num");

    /// Takes these modes, and their schemes with any usual code.
    static sptr from_modes(const std::vector<mode>& modes, const ofdm_layout& layout,
                           const receiver_settings& settings = {},
                           const std::string& len_tag_key = "packet_length",
                           const std::string& num_tag_key = "packet_num");

    virtual receiver_counts counts() const = 0;

    /// These hold from the next header, and any thread may call them. They throw
    /// std::invalid_argument, and then change nothing.
    virtual void set_modes(const std::vector<mode>& modes) = 0;
    virtual void set_detector(const std::string& detector) = 0;
};

} // namespace gr::icm
