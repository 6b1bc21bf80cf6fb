// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/transmitter.h"

#include "support/bits.h"
#include "support/require.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::icm
{

transmitter::prepared_mode::prepared_mode(const carrier_map& map, const mode& given)
    : description(given), choice(given.code()), code(choice.make(*given.modulation())),
      places(map, given.modulation()->block_size()), naming(header_naming(given)),
      training_gain(icm::training_gain(given))
{
}

transmitter::transmitter(const std::vector<mode>& modes, const ofdm_layout& layout,
                         const transmitter_settings& settings)
    : d_map(layout), d_settings(settings), d_fft(d_map.fft_len)
{
    set_modes(modes);
    set_amplitude(settings.amplitude);
    require_range("rolloff (at most half of cp_len)", settings.rolloff, 0, d_map.cp_len / 2);
    require_range("pad_before", settings.pad_before, 0, 1 << 24);
    require_range("pad_after", settings.pad_after, 0, 1 << 24);
    for (int i = 1; i < settings.rolloff; ++i)
        d_fade_in.push_back(float(0.5 - 0.5 * std::cos(M_PI * i / settings.rolloff)));
    std::fill_n(d_fft.get_inbuf(), d_map.fft_len, 0);
}

void transmitter::set_modes(const std::vector<mode>& modes)
{
    check_distinct(modes);
    d_modes = modes;
}

void transmitter::set_amplitude(float amplitude)
{
    require(amplitude > 0 && amplitude <= 1,
            "amplitude must be above 0 and at most 1, not " + std::to_string(amplitude));
    d_turns.clear();
    for (const float phase : carrier_phases(d_map))
        d_turns.push_back(std::polar(amplitude / std::sqrt(float(d_map.used)), phase));
}

transmitter::prepared_mode& transmitter::prepared(const mode& chosen)
{
    constexpr size_t spare_modes = 16;
    const auto found = std::find_if(d_prepared.begin(), d_prepared.end(), [&](const auto& one) {
        return one.description.modulation() == chosen.modulation() &&
               one.description.code() == chosen.code();
    });
    if (found != d_prepared.end())
        d_prepared.splice(d_prepared.begin(), d_prepared, found);
    else
        d_prepared.emplace_front(d_map, chosen);
    if (d_prepared.size() > d_modes.size() + spare_modes)
        d_prepared.pop_back();
    return d_prepared.front();
}

size_t transmitter::burst_samples(const payload_size& size) const
{
    return d_settings.pad_before + (training_symbols + size.symbols) * d_map.symbol_len() +
           d_fade_in.size() + d_settings.pad_after;
}

size_t transmitter::burst_samples(size_t bytes, const mode& chosen) const
{
    require_range("a packet's length in bytes", int64_t(bytes), 1, max_packet_bytes);
    return burst_samples(
        size_payload(d_map, *chosen.modulation(), code_choice(chosen.code()), bytes));
}

const std::vector<sample>& transmitter::send(const uint8_t* packet, size_t bytes)
{
    return send(packet, bytes, d_modes[d_counts.packets % d_modes.size()]);
}

const std::vector<sample>& transmitter::send(const uint8_t* packet, size_t bytes,
                                             const mode& chosen)
{
    build(nullptr, packet, bytes, prepared(chosen));
    return d_burst;
}

const std::vector<sample>& transmitter::send_as(const frame_header& claimed, const uint8_t* packet,
                                                size_t bytes)
{
    build(&claimed, packet, bytes, prepared(d_modes.front()));
    return d_burst;
}

void transmitter::build(const frame_header* claimed, const uint8_t* packet, size_t bytes,
                        prepared_mode& chosen)
{
    require_range("a packet's length in bytes", int64_t(bytes), 1, max_packet_bytes);
    const scheme& scheme = *chosen.description.modulation();
    const payload_size size = size_payload(d_map, scheme, chosen.choice, bytes);
    d_burst.resize(burst_samples(size));
    std::fill_n(d_burst.begin(), d_settings.pad_before + d_fade_in.size(), 0);
    std::fill_n(d_burst.rbegin(), d_settings.pad_after, 0);
    frame_header header = chosen.naming;
    header.length = unsigned(bytes);
    header.sequence = low_bits(d_counts.packets, frame_format::sequence_bits);
    d_bits.resize(size.blocks * scheme.bits_per_block());
    d_packet_encoder.encode(header, packet, chosen.code.get(), d_bits);
    d_subcarriers.resize(size.blocks * scheme.block_size());
    scheme.modulate(d_bits.data(), size.blocks, d_subcarriers.data());

    const size_t row_len = d_map.row_len;
    d_grid.resize((training_symbols + size.symbols) * row_len);
    std::fill_n(d_grid.rbegin(), row_len, 0);
    std::fill_n(d_grid.data(), preamble_symbols * row_len, 1);
    d_header_codec.encode(claimed ? *claimed : header, &d_grid[preamble_symbols * row_len]);
    for (size_t i = 0; i < training_symbols * row_len; ++i)
        d_grid[i] *= chosen.training_gain;
    chosen.places.extend(d_subcarriers.size());
    const int32_t* place = chosen.places.in_grid();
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
