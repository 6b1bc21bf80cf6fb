// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/api.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::fec
{
class generic_encoder;
class generic_decoder;
} // namespace gr::fec

namespace gr::icm
{

/// gr-fec's K = 7, rate 1/2 code, terminated, with its output shuffled. Bits are one per byte.
class ICM_API convolutional_code
{
public:
    /// Serves messages of 8 to `max_bits` bits.
    explicit convolutional_code(size_t max_bits);

    static constexpr size_t coded_bits(size_t bits) { return 2 * (bits + 6); }

    void encode(const uint8_t* message, size_t bits, uint8_t* coded);
    void decode(const float* llrs, size_t bits, uint8_t* message);

private:
    void prepare(size_t bits);

    size_t d_max_bits;
    std::shared_ptr<gr::fec::generic_encoder> d_encoder;
    std::shared_ptr<gr::fec::generic_decoder> d_decoder;
    std::vector<uint32_t> d_order; ///< the code bit that is sent in each place
    std::vector<uint8_t> d_unshuffled;
};

} // namespace gr::icm
