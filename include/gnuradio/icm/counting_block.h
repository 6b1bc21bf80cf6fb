// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/icm/api.h>

namespace gr::icm
{

/// What a block has thrown away since it was made.
struct drop_counts {
    uint64_t packets = 0;   ///< of which nothing came out
    uint64_t cut_short = 0; ///< packets of which only the start came out
    uint64_t items = 0;     ///< of input 0, in those packets or outside any
    uint64_t messages = 0;  ///< not published, because their reader had stopped reading
};

/// A block that counts whatever it drops, and warns once of each cause.
class ICM_API counting_block : virtual public gr::block
{
public:
    virtual drop_counts dropped() const = 0;
};

} // namespace gr::icm
