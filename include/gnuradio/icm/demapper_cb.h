// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// Decides bits from y (input 0) and, if connected, h (input 1). With `len_tag_key` it works
/// packet by packet, and cuts a packet to the length in its "icm_payload_bits" tag.
class ICM_API demapper_cb : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<demapper_cb>;
    static sptr make(const scheme::sptr& scheme, const std::string& detector = "ml",
                     const std::string& len_tag_key = "");

    /// Blocks so far where "lcml" ended outside the codebook, and "ml" decided.
    virtual uint64_t fallbacks() const = 0;

    /// Holds from the next block. Throws std::invalid_argument, and then changes nothing.
    virtual void set_detector(const std::string& detector) = 0;
};

} // namespace gr::icm
