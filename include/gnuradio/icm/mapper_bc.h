// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// Maps bits, one per byte, to subcarriers. With `len_tag_key` it pads each packet to whole
/// blocks, and tags a padded packet's true length as "icm_payload_bits".
class ICM_API mapper_bc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<mapper_bc>;
    static sptr make(const scheme::sptr& scheme, const std::string& len_tag_key = "");
};

} // namespace gr::icm
