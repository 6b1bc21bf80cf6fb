// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/packet_codec.h"
#include "frame/space_time.h"
#include "frame/versions.h"
#include "support/kernels.h"

#include <gnuradio/fft/fft.h>
#include <gnuradio/icm/modem.h>

#include <list>

namespace gr::icm
{

constexpr int max_padding = 1 << 24;

/// Makes bursts. Setters throw std::invalid_argument, and then change nothing.
class transmitter
{
public:
    transmitter(const std::vector<mode>& modes, const ofdm_layout& layout,
                const transmitter_settings& settings);

    void set_modes(const std::vector<mode>& modes);
    void set_amplitude(float amplitude);
    /// Zeros around the next bursts, besides the settings'. burst_samples() leaves them out.
    void set_extra_padding(size_t before, size_t after);
    const std::vector<mode>& modes() const { return d_modes; }

    /// The next burst, in the mode whose turn it is. It is valid until the next one is made.
    const std::vector<sample>& send(const uint8_t* packet, size_t bytes);

    /// The same in any mode.
    const std::vector<sample>& send(const uint8_t* packet, size_t bytes, const mode& chosen);

    /// A burst in the first mode with any header, true or not.
    const std::vector<sample>& send_as(const frame_header& claimed, const uint8_t* packet,
                                       size_t bytes);

    /// The last burst on one antenna. The calls above return the first antenna's.
    const std::vector<sample>& burst(size_t antenna) const { return d_bursts[antenna]; }
    size_t antennas() const { return d_bursts.size(); }

    size_t burst_samples(size_t bytes, const mode& chosen) const;
    const transmitter_counts& counts() const { return d_counts; }

private:
    struct prepared_mode {
        prepared_mode(const carrier_map& map, const mode& given, bool is_alamouti);

        mode description;
        code_choice choice;
        std::unique_ptr<channel_code> code;
        payload_places places;
        frame_header naming;
        float training_gain;
    };

    prepared_mode& prepared(const mode& chosen);
    size_t burst_samples(const payload_size& size) const;
    void build(const frame_header* claimed, const uint8_t* packet, size_t bytes,
               prepared_mode& chosen);
    bool is_alamouti() const { return d_is_alamouti; }
    void lay_frame(const frame_header& claimed, const payload_size& size, prepared_mode& chosen);
    void write_burst(size_t antenna, const payload_size& size);
    void write_symbol(size_t symbol, sample* frame);

    carrier_map d_map;
    transmitter_settings d_settings;
    size_t d_extra_before = 0, d_extra_after = 0;
    bool d_is_alamouti;
    std::vector<mode> d_modes;
    std::list<prepared_mode> d_prepared; ///< the last used first
    const signal_kernels& d_kernels = current_signal_kernels();
    header_codec d_header_codec{d_map};
    packet_encoder d_packet_encoder;
    gr::fft::fft_complex_rev d_fft;
    grid<sample> d_turns; ///< by antenna
    std::vector<float> d_fade_in;
    std::vector<uint8_t> d_bits;
    std::vector<sample> d_subcarriers;
    std::array<grid<sample>, 2> d_ports;
    std::vector<sample> d_row;
    std::vector<std::vector<sample>> d_bursts;
    transmitter_counts d_counts;
};

} // namespace gr::icm
