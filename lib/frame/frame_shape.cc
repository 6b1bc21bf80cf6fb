// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_shape.h"

#include "frame/spreading.h"
#include "frame/whitening.h"
#include "support/bits.h"

#include <cmath>

namespace gr::icm
{

std::vector<float> carrier_phases(const carrier_map& map)
{
    constexpr size_t whitening_start = 2605; // where the preamble has low peaks and low sidelobes
    std::vector<float> phases(map.row_len);
    for (size_t i = 0; i < size_t(map.used); ++i) {
        const size_t first = whitening_start + 2 * i;
        phases[i] = float(M_PI_2 * (2 * int(whitening_bit(first)) + int(whitening_bit(first + 1))));
    }
    return phases;
}

payload_size size_payload(const carrier_map& map, const scheme& scheme, const code_choice& code,
                          size_t bytes)
{
    payload_size size{};
    size.message_bits = 8 * (bytes + frame_format::crc_bytes);
    const size_t carriers = map.data_places.size();
    const size_t least_blocks =
        ceil_div<size_t>(code.least_bits(size.message_bits), scheme.bits_per_block());
    size.symbols = ceil_div(least_blocks * scheme.block_size(), carriers);
    size.blocks = size.symbols * carriers / scheme.block_size();
    return size;
}

payload_places::payload_places(const carrier_map& map, int block_size)
{
    const auto carriers = int32_t(map.data_places.size());
    for (const int32_t slot : spread_slots(block_size, carriers)) {
        d_in_row.push_back(map.data_places[slot % carriers]);
        d_in_grid.push_back((training_symbols + slot / carriers) * map.row_len + d_in_row.back());
    }
    d_period = d_in_row.size();
    d_period_in_grid = int32_t(d_period) / carriers * map.row_len;
}

void payload_places::extend(size_t count)
{
    for (size_t i = d_in_row.size(); i < count; ++i) {
        d_in_row.push_back(d_in_row[i - d_period]);
        d_in_grid.push_back(d_in_grid[i - d_period] + d_period_in_grid);
    }
}

} // namespace gr::icm
