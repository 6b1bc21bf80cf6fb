// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels.h"
#include "phy/packet_codec.h"

#include <gnuradio/fft/fft.h>

namespace gr::icm
{

/// Makes bursts.
class transmitter
{
public:
    transmitter(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                const transmitter_settings& settings);

    /// The next burst, in the next scheme. It is valid until the next call.
    const std::vector<sample>& send(const uint8_t* packet, size_t bytes);

    /// A burst in the first scheme with any header, true or not.
    const std::vector<sample>& send_as(const frame_header& claimed, const uint8_t* packet,
                                       size_t bytes);

    size_t burst_samples(size_t bytes, size_t scheme_index) const;
    const transmitter_counts& counts() const { return d_counts; }

private:
    frame_header header_for(size_t bytes, size_t scheme_index) const;
    void build(const frame_header& claimed, const uint8_t* packet, size_t bytes,
               size_t scheme_index);
    void write_symbol(size_t symbol, sample* frame);

    carrier_map d_map;
    transmitter_settings d_settings;
    std::vector<scheme::sptr> d_schemes;
    std::vector<payload_places> d_places;
    const phy_kernels& d_kernels = current_phy_kernels();
    header_codec d_header_codec{d_map};
    packet_codec d_packet_codec;
    gr::fft::fft_complex_rev d_fft;
    std::vector<sample> d_turns;
    std::vector<float> d_fade_in;
    std::vector<uint8_t> d_bits;
    std::vector<sample> d_subcarriers;
    std::vector<sample> d_grid;
    std::vector<sample> d_burst;
    transmitter_counts d_counts;
};

} // namespace gr::icm
