// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/payload_decisions.h"

#include "frame/whitening.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::icm
{
namespace
{

// So few wrong bits hide less than 0.1 dB of the noise.
constexpr float sure_error_rate = 0.002F;
constexpr size_t sampled_bits = 512;

/// Near enough to 1 / (1 + exp(|llr|)), and cheap.
float error_chance(float llr)
{
    constexpr float sure_llr = 7;
    const float root = std::max(0.F, 1 - std::abs(llr) * (1 / sure_llr));
    return 0.5F * (root * root) * (root * root);
}

} // namespace

void payload_decisions::reset(receiving_mode& in, const payload_size& size)
{
    d_mode = &in;
    d_size = size;
    d_block_size = in.modulation().block_size();
    d_block_bits = in.modulation().bits_per_block();
    in.places.extend(size.subcarriers);
    for (aligned_vector<sample>* values : {&d_y, &d_h, &d_x})
        values->resize(std::max(values->size(), size.subcarriers));
    d_bits.resize(size.blocks * d_block_bits);
    if (d_frame.sent.port_count > 1) {
        d_plain.extend(size.end_symbol);
        lay_pilots(d_map, size, size.first_symbol, size.end_symbol, d_plain);
    }
}

void payload_decisions::gather(size_t first_block, size_t end_block)
{
    const int32_t* const places = d_mode->places.in_grid();
    const sample* const all_y = d_frame.combined.y();
    const sample* const all_h = d_frame.combined.h();
    sample* const y = d_y.data();
    sample* const h = d_h.data();
    const size_t end = end_block * d_block_size;
#pragma GCC unroll 4
    for (size_t i = first_block * d_block_size; i < end; ++i) {
        const int32_t place = places[i];
        std::memcpy(y + i, all_y + place, sizeof(sample));
        std::memcpy(h + i, all_h + place, sizeof(sample));
    }
}

void payload_decisions::take_signs(size_t first_block, size_t end_block)
{
    std::transform(d_llrs + first_block * d_block_bits, d_llrs + end_block * d_block_bits,
                   d_bits.data() + first_block * d_block_bits, [](float llr) { return llr > 0; });
}

void payload_decisions::decide(size_t first_block, size_t end_block)
{
    const sample* const y = d_y.data() + first_block * d_block_size;
    const sample* const h = d_h.data() + first_block * d_block_size;
    const size_t blocks = end_block - first_block;
    d_frame.sent.misfit = 0;
    if (d_mode->hard) {
        d_mode->hard->detect(y, h, blocks, d_bits.data() + first_block * d_block_bits);
        return;
    }
    d_llrs = d_mode->decoder->demap(y, h, first_block, blocks, d_frame.combined.noise()) -
             first_block * d_block_bits;
    take_signs(first_block, end_block);
}

void payload_decisions::decide_by_beliefs()
{
    d_llrs = d_mode->decoder->beliefs();
    take_signs(0, d_size.blocks);
    publish_doubt(0, d_size.blocks);
    // A wrong bit moves a codeword by about this much, squared.
    constexpr float wrong_bit_energy = 2;
    d_frame.sent.misfit = wrong_bit_energy *
                          std::reduce(d_error_chances.begin(), d_error_chances.end()) /
                          float(d_size.subcarriers);
}

void payload_decisions::publish(size_t first_block, size_t end_block, size_t first_symbol,
                                size_t end_symbol)
{
    sent_frame& sent = d_frame.sent;
    const bool is_alamouti = sent.port_count > 1;
    sample* const x = d_x.data();
    d_mode->modulation().modulate(d_bits.data() + first_block * d_block_bits,
                                  end_block - first_block, x);
    const int32_t* const places = d_mode->places.in_grid() + first_block * d_block_size;
    sample* const payload = (is_alamouti ? d_plain : sent.ports[0])[sent.first_payload];
    const size_t count = (end_block - first_block) * d_block_size;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i)
        std::memcpy(payload + places[i], x + i, sizeof(sample));
    if (is_alamouti) {
        std::copy(d_plain[first_symbol], d_plain[end_symbol], sent.ports[0][first_symbol]);
        alamouti_encode(d_map, first_symbol, end_symbol, sent.ports[0], sent.ports[1]);
    }
}

bool payload_decisions::are_sure() const
{
    const size_t count = std::min(d_bits.size(), sampled_bits);
    return std::transform_reduce(d_llrs, d_llrs + count, 0.F, std::plus<>(), [](float llr) {
               return error_chance(llr);
           }) < sure_error_rate * float(count);
}

void payload_decisions::publish_sent(const uint8_t* message)
{
    bool has_changed = d_mode->decoder != nullptr;
    const size_t count =
        has_changed ? d_mode->decoder->encode(message, d_bits.data()) : d_size.message_bits;
    for (size_t i = count; i < d_bits.size(); ++i)
        has_changed |= std::exchange(d_bits[i], whitening_bit(i)) != whitening_bit(i);
    if (!has_changed)
        return;
    publish(0, d_size.blocks, d_size.first_symbol, d_size.end_symbol);
    for (frame_reader::antenna& one : d_frame.antennas)
        one.channel.measure_errors(d_size.end_symbol);
}

void payload_decisions::publish_doubt(size_t first_block, size_t end_block)
{
    sent_frame& sent = d_frame.sent;
    if (d_mode->hard)
        return;
    if (!sent.is_in_doubt) {
        sent.is_in_doubt = true;
        sent.trust.extend(sent.symbols);
        std::fill(sent.trust[sent.first_payload], sent.trust[sent.symbols], 1);
    }
    d_error_chances.resize((end_block - first_block) * d_block_bits);
    std::transform(d_llrs + first_block * d_block_bits, d_llrs + end_block * d_block_bits,
                   d_error_chances.begin(), [](float llr) { return error_chance(llr); });
    float* const payload = sent.trust[sent.first_payload];
    const int32_t* place = d_mode->places.in_grid() + first_block * d_block_size;
    for (auto chances = d_error_chances.begin(); chances < d_error_chances.end();
         chances += ptrdiff_t(d_block_bits)) {
        // About exp(-the sum), which is the chance that no bit is wrong.
        const float root = 1 / (1 + std::reduce(chances, chances + ptrdiff_t(d_block_bits)) / 4);
        for (size_t i = 0; i < d_block_size; ++i)
            payload[*place++] = (root * root) * (root * root);
    }
    // Alamouti's code puts both of a pair's cells in each of its symbols.
    for (size_t early = sent.first_payload;
         sent.port_count > 1 && end_block - first_block == d_size.blocks && early < sent.symbols;
         early += 2)
        for (int i = 0; i < d_map.used; ++i)
            sent.trust[early][i] = sent.trust[early + 1][i] =
                std::min(sent.trust[early][i], sent.trust[early + 1][i]);
}

std::vector<sample> payload_decisions::equalized() const
{
    std::vector<sample> symbols(d_size.subcarriers);
    for (size_t i = 0; i < symbols.size(); ++i)
        symbols[i] = d_y[i] * std::conj(d_h[i]) / (std::norm(d_h[i]) + 1e-12F);
    return symbols;
}

} // namespace gr::icm
