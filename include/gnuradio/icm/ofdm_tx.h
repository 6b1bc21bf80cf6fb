// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/modem.h>
#include <gnuradio/icm/ofdm_layout.h>

#include <functional>

namespace gr::icm
{

/// Sends each packet, from the tagged input or the "pdus" port, as one tagged burst
/// (docs/frame-format.md). With several schemes it takes them in turn, unless a packet
/// names its own under the key "mode". A packet's "icm_zeros_before" and "icm_zeros_after" add
/// to its padding.
class ICM_API ofdm_tx : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<ofdm_tx>;
    static sptr make(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                     const transmitter_settings& settings = {},
                     const std::string& len_tag_key = "packet_length");

    static sptr from_modes(const std::vector<mode>& modes, const ofdm_layout& layout,
                           const transmitter_settings& settings = {},
                           const std::string& len_tag_key = "packet_length");

    /// The power of a frame's preamble and header over that of its payload: 1, 2, 4 or 8.
    static float training_power(const mode& sent, bool is_alamouti);

    virtual transmitter_counts counts() const = 0;

    /// Gives each burst's length under this key as well.
    virtual void set_second_length_key(const std::string& key) = 0;

    /// The length, padding included, of the burst for a packet in one of the schemes.
    virtual size_t burst_samples(size_t bytes, size_t scheme_index) const = 0;

    /// These hold from the next packet, and any thread may call them. They throw
    /// std::invalid_argument, and then change nothing. `coding` goes to a scheme that a packet
    /// names without a code.
    virtual void set_modes(const std::vector<mode>& modes, const std::string& coding = "none") = 0;
    virtual void set_amplitude(float amplitude) = 0;

    /// Makes a mode of its text and the code for one that names none, or throws.
    using mode_reader = std::function<mode(const std::string& text, const std::string& coding)>;

    /// Lets packets name schemes that the block was not given. It is called in a thread of its own.
    virtual void set_mode_reader(mode_reader reader) = 0;
};

} // namespace gr::icm
