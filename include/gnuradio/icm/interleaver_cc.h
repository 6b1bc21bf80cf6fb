// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// Reorders subcarriers so that, laid on `carriers` per OFDM symbol, those of one block are as
/// far apart as they can be.
class ICM_API interleaver_cc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<interleaver_cc>;
    static sptr make(const scheme::sptr& scheme, int carriers = 48,
                     const std::string& len_tag_key = "");
};

/// Undoes interleaver_cc, for y or for h.
class ICM_API deinterleaver_cc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<deinterleaver_cc>;
    static sptr make(const scheme::sptr& scheme, int carriers = 48,
                     const std::string& len_tag_key = "");
};

} // namespace gr::icm
