// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/transmitter.h"

#include "codebook/require.h"

#include <gnuradio/icm/detector.h>

#include <volk/volk.h>

#include <cmath>

namespace gr::icm
{

transmitter::transmitter(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                         const transmitter_settings& settings)
    : d_map(layout), d_settings(settings), d_schemes(schemes), d_fft(d_map.fft_len)
{
    check_distinct(schemes);
    require(settings.amplitude > 0 && settings.amplitude <= 1,
            "amplitude must be above 0 and at most 1, not " + std::to_string(settings.amplitude));
    require_range("rolloff (at most half of cp_len)", settings.rolloff, 0, d_map.cp_len / 2);
    require_range("pad_before", settings.pad_before, 0, 1 << 24);
    require_range("pad_after", settings.pad_after, 0, 1 << 24);
    for (const scheme::sptr& scheme : schemes) {
        if (settings.coded)
            soft_detector::make(scheme); // refuses what no receiver could decode
        d_places.emplace_back(d_map, scheme->block_size());
    }
    for (const float phase : carrier_phases(d_map))
        d_turns.push_back(std::polar(settings.amplitude / std::sqrt(float(d_map.used)), phase));
    for (int i = 1; i < settings.rolloff; ++i)
        d_fade_in.push_back(float(0.5 - 0.5 * std::cos(M_PI * i / settings.rolloff)));
    std::fill_n(d_fft.get_inbuf(), d_map.fft_len, 0);
}

size_t transmitter::burst_samples(size_t bytes, size_t scheme_index) const
{
    require_range("a packet's length in bytes", int64_t(bytes), 1, max_packet_bytes);
    const payload_size size =
        size_payload(d_map, *d_schemes.at(scheme_index), bytes, d_settings.coded);
    return d_settings.pad_before + (training_symbols + size.symbols) * d_map.symbol_len() +
           d_fade_in.size() + d_settings.pad_after;
}

frame_header transmitter::header_for(size_t bytes, size_t scheme_index) const
{
    frame_header header;
    header.coding = d_settings.coded ? frame_header::convolutional : 0;
    header.length = unsigned(bytes);
    header.sequence = d_counts.packets & 0xFFFF;
    header.scheme_id = scheme_id(*d_schemes[scheme_index]);
    return header;
}

const std::vector<sample>& transmitter::send(const uint8_t* packet, size_t bytes)
{
    const size_t scheme_index = d_counts.packets % d_schemes.size();
    build(header_for(bytes, scheme_index), packet, bytes, scheme_index);
    return d_burst;
}

const std::vector<sample>& transmitter::send_as(const frame_header& claimed, const uint8_t* packet,
                                                size_t bytes)
{
    build(claimed, packet, bytes, 0);
    return d_burst;
}

void transmitter::build(const frame_header& claimed, const uint8_t* packet, size_t bytes,
                        size_t scheme_index)
{
    d_burst.resize(burst_samples(bytes, scheme_index));
    std::fill_n(d_burst.begin(), d_settings.pad_before + d_fade_in.size(), 0);
    std::fill_n(d_burst.rbegin(), d_settings.pad_after, 0);
    const scheme& scheme = *d_schemes[scheme_index];
    const payload_size size = size_payload(d_map, scheme, bytes, d_settings.coded);
    d_bits.resize(size.blocks * scheme.bits_per_block());
    d_packet_codec.encode(header_for(bytes, scheme_index), packet, d_bits);
    d_subcarriers.resize(size.blocks * scheme.block_size());
    scheme.modulate(d_bits.data(), size.blocks, d_subcarriers.data());

    const size_t row_len = d_map.row_len;
    d_grid.resize((training_symbols + size.symbols) * row_len);
    std::fill_n(d_grid.rbegin(), row_len, 0);
    std::fill_n(d_grid.data(), preamble_symbols * row_len, 1);
    d_header_codec.encode(claimed, &d_grid[preamble_symbols * row_len]);
    for (size_t i = 0; i < training_symbols * row_len; ++i)
        d_grid[i] *= size.training_gain;
    d_places[scheme_index].extend(d_subcarriers.size());
    const int32_t* place = d_places[scheme_index].in_grid();
    for (const sample value : d_subcarriers)
        d_grid[*place++] = value;
    for (size_t symbol = 0; symbol < size.symbols; ++symbol)
        d_map.put_pilots(symbol, &d_grid[(training_symbols + symbol) * row_len]);

    for (size_t symbol = 0; symbol < training_symbols + size.symbols; ++symbol)
        write_symbol(symbol, &d_burst[d_settings.pad_before]);
    d_counts.clipped += d_kernels.clip(d_burst.data(), d_burst.size(), d_burst.data());
    d_counts.samples += d_burst.size();
    ++d_counts.packets;
}

void transmitter::write_symbol(size_t symbol, sample* frame)
{
    sample* row = &d_grid[symbol * d_map.row_len];
    volk_32fc_x2_multiply_32fc(row, row, d_turns.data(), d_map.row_len);
    sample* const spectrum = d_fft.get_inbuf();
    for (const int bin : d_map.bins)
        spectrum[bin] = *row++;
    d_fft.execute();

    const sample* const body = d_fft.get_outbuf();
    const size_t prefix_len = symbol == 0 ? 2 * d_map.cp_len : symbol == 1 ? 0 : d_map.cp_len;
    const sample* const prefix = body + d_map.fft_len - prefix_len;
    sample* const out = frame + body_start(d_map, symbol) - prefix_len;
    // The start fades in over what the last symbol left there, fading out.
    const size_t fade = d_fade_in.size();
    for (size_t i = 0; i < fade; ++i)
        out[i] += d_fade_in[i] * (prefix_len == 0 ? body[i] : prefix[i]);
    if (prefix_len == 0)
        std::copy(body + fade, body + d_map.fft_len, out + fade);
    else
        std::copy_n(body, d_map.fft_len, std::copy(prefix + fade, prefix + prefix_len, out + fade));
    for (size_t i = 0; i < fade; ++i)
        out[prefix_len + d_map.fft_len + i] = (1 - d_fade_in[i]) * body[i];
}

} // namespace gr::icm
