// SPDX-License-Identifier: GPL-3.0-or-later
// Where things lie in a frame (docs/frame-format.md).
#pragma once

#include "coding/code_table.h"
#include "frame/frame_header.h"
#include "frame/grid.h"

namespace gr::icm
{

/// The sample at which a symbol's body starts. The preamble's two share one double prefix.
inline int64_t body_start(const carrier_map& map, size_t symbol)
{
    return symbol == 0 ? 2 * int64_t{map.cp_len} : int64_t(symbol) * map.symbol_len() + map.cp_len;
}

/// A row of the phases that turn every symbol's carriers. The preamble is these alone, and they
/// keep a scheme whose mean is not zero from adding up to a spike.
std::vector<float> carrier_phases(const carrier_map& map);

/// When a symbol's body starts, in symbols.
inline double symbol_time(const carrier_map& map, size_t symbol)
{
    return symbol == 0 ? 2.0 * map.cp_len / map.symbol_len()
                       : double(symbol) + double(map.cp_len) / map.symbol_len();
}

struct payload_size {
    size_t message_bits; ///< the packet and its CRC
    size_t first_symbol;
    size_t end_symbol;
    size_t blocks; ///< as many as those symbols hold
    size_t subcarriers;
};

payload_size size_payload(const carrier_map& map, const scheme& scheme, const code_choice& code,
                          size_t bytes, bool is_alamouti);

/// Puts the pilots in some of the payload's symbols, and clears what its blocks may leave empty.
void lay_pilots(const carrier_map& map, const payload_size& size, size_t first, size_t end,
                grid<sample>& rows);

/// Where the payload's subcarriers lie in a grid of rows, from the payload's first symbol on.
class payload_places
{
public:
    payload_places(const carrier_map& map, int block_size);

    /// Makes the first `count` places valid.
    void extend(size_t count);

    const int32_t* in_grid() const { return d_in_grid.data(); }

private:
    size_t d_period;
    int32_t d_period_in_grid;
    std::vector<int32_t> d_in_grid;
};

} // namespace gr::icm
