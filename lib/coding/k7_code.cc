// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/k7_code.h"

#include <gnuradio/icm/convolutional_code.h>

#include <algorithm>

namespace gr::icm
{
namespace
{

/// Viterbi's decoder has no soft output, so it adds nothing to what the demapper knows.
class k7_code final : public channel_code
{
public:
    size_t prepare(size_t message_bits, size_t /*room*/) override
    {
        if (message_bits > d_most_bits) {
            d_code = std::make_unique<convolutional_code>(message_bits);
            d_most_bits = message_bits;
        }
        d_message_bits = message_bits;
        return convolutional_code::coded_bits(message_bits);
    }

    void encode(const uint8_t* message, uint8_t* coded) override
    {
        d_code->encode(message, d_message_bits, coded);
    }

    void decode(const float* llrs, bool /*is_only_pass*/, uint8_t* message) override
    {
        d_code->decode(llrs, d_message_bits, message);
    }

    void extrinsic(float* out) override
    {
        std::fill_n(out, convolutional_code::coded_bits(d_message_bits), 0);
    }

    void decode_again(const float* llrs, uint8_t* message) override
    {
        decode(llrs, false, message);
    }

private:
    std::unique_ptr<convolutional_code> d_code;
    size_t d_most_bits = 0;
    size_t d_message_bits = 0;
};

} // namespace

size_t k7_least_bits(size_t message_bits, code_rate /*rate*/)
{
    return convolutional_code::coded_bits(message_bits);
}

std::unique_ptr<channel_code> make_k7_code(code_rate /*rate*/, const scheme& /*modulation*/)
{
    return std::make_unique<k7_code>();
}

} // namespace gr::icm
