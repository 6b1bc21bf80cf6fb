// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/frame_header.h"
#include "frame/grid.h"

namespace gr::icm
{

/// What is known or decided to have been sent, on each port (frame/space_time.h).
struct sent_frame {
    explicit sent_frame(const carrier_map& map)
        : ports{grid<sample>(map.row_len, training_symbols), grid<sample>(map.row_len)},
          trust(map.row_len)
    {
    }

    /// Over the payload's.
    float training_power() const { return std::norm(ports[0][0][0]); }

    std::array<grid<sample>, 2> ports;
    size_t port_count = 1;
    size_t first_payload = training_symbols;
    size_t symbols = training_symbols;
    grid<float> trust; ///< the chance that a payload's cell is right
    float misfit = 0;  ///< about the mean of |x - the truth|^2, where x is not the nearest to y
    bool is_in_doubt = false; ///< otherwise `trust` is taken to be 1
    bool is_certain = false;  ///< the CRC holds, and the payload here is the one that was sent
};

} // namespace gr::icm
