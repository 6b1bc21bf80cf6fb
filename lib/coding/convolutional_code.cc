// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/convolutional_code.h>

#include "support/require.h"

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

#include <algorithm>
#include <numeric>

namespace gr::icm
{
namespace
{

// The decoder takes bytes and keeps 8-bit path metrics, which larger inputs would saturate.
uint8_t soft_byte(float llr)
{
    constexpr float steps_per_unit = 10;
    constexpr float limit = 127;
    return uint8_t(128 + std::min(limit, std::max(-limit, llr * steps_per_unit)));
}

} // namespace

convolutional_code::convolutional_code(size_t max_bits) : d_max_bits(max_bits)
{
    require_range("the bits of a coded message", int64_t(max_bits), 8, 1 << 24);
    const std::vector<int> polynomials{109, 79};
    d_encoder = fec::code::cc_encoder::make(int(max_bits), 7, 2, polynomials, 0, CC_TERMINATED);
    d_decoder = fec::code::cc_decoder::make(int(max_bits), 7, 2, polynomials, 0, 0, CC_TERMINATED);
}

// A regular interleaver would, at some lengths, fall in step with the blocks or the carriers.
void convolutional_code::prepare(size_t bits)
{
    if (d_order.size() == coded_bits(bits))
        return;
    require_range("the bits of a coded message", int64_t(bits), 8, int64_t(d_max_bits));
    d_encoder->set_frame_size(unsigned(bits));
    d_decoder->set_frame_size(unsigned(bits));
    d_unshuffled.resize(coded_bits(bits));
    d_order.resize(coded_bits(bits));
    std::iota(d_order.begin(), d_order.end(), 0);
    uint32_t random = 1;
    for (uint64_t i = 1; i < d_order.size(); ++i) {
        random = 1664525 * random + 1013904223;
        std::swap(d_order[i], d_order[random * (i + 1) >> 32]);
    }
}

void convolutional_code::encode(const uint8_t* message, size_t bits, uint8_t* coded)
{
    prepare(bits);
    d_encoder->generic_work(const_cast<uint8_t*>(message), d_unshuffled.data());
    for (const uint32_t from : d_order)
        *coded++ = d_unshuffled[from];
}

void convolutional_code::decode(const float* llrs, size_t bits, uint8_t* message)
{
    prepare(bits);
    uint8_t* const soft = d_unshuffled.data();
    for (const uint32_t to : d_order)
        soft[to] = soft_byte(*llrs++);
    d_decoder->generic_work(soft, message);
}

} // namespace gr::icm
