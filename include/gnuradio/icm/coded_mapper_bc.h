// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/mode.h>

namespace gr::icm
{

/// Encodes frames of bits, one per byte, and maps them to subcarriers. A frame is `frame_bits` of
/// a plain stream or, with `len_tag_key`, a packet, whose length it tags as "icm_payload_bits".
class ICM_API coded_mapper_bc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<coded_mapper_bc>;
    static sptr make(const mode& coded, int frame_bits = 1000, const std::string& len_tag_key = "");
};

} // namespace gr::icm
