// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/mode.h>

#include "coding/code_table.h"
#include "support/bits.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::icm
{

codec::codec(const mode& coded, size_t message_bits, size_t room) : d_message_bits(message_bits)
{
    constexpr int64_t most_bits = 1 << 20;
    require(coded.is_coded(), coded.name() + " has no code");
    require_range("the bits of a coded message", int64_t(message_bits), 8, most_bits);
    const code_choice choice(coded.code());
    const size_t least = choice.least_bits(message_bits);
    const size_t block_bits = coded.modulation()->bits_per_block();
    if (room == 0)
        room = ceil_div(least, block_bits) * block_bits;
    require_range("the room for coded bits", int64_t(room), int64_t(least), 16 * most_bits);
    d_code = choice.make(*coded.modulation());
    d_coded_bits = d_code->prepare(message_bits, room);
}

codec::~codec() = default;

void codec::encode(const uint8_t* message, uint8_t* coded)
{
    d_code->encode(message, coded);
}

void codec::decode(const float* llrs, uint8_t* message, bool is_only_pass)
{
    require(std::all_of(llrs, llrs + d_coded_bits, [](float llr) { return std::isfinite(llr); }),
            "LLRs must be finite");
    d_code->decode(llrs, is_only_pass, message);
    d_has_decoded = true;
}

void codec::extrinsic(float* out)
{
    require(d_has_decoded, "extrinsic LLRs come after a frame is decoded");
    d_code->extrinsic(out);
}

} // namespace gr::icm
