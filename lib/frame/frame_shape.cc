// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_shape.h"

#include "frame/space_time.h"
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
                          size_t bytes, bool is_alamouti)
{
    payload_size size{};
    size.message_bits = 8 * (bytes + frame_format::crc_bytes);
    const size_t carriers = map.data_places.size();
    const size_t least_blocks =
        ceil_div<size_t>(code.least_bits(size.message_bits), scheme.bits_per_block());
    size_t symbols = ceil_div(least_blocks * scheme.block_size(), carriers);
    symbols += is_alamouti ? symbols % 2 : 0;
    size.first_symbol = training_symbols + (is_alamouti ? port_b_training_symbols : 0);
    size.end_symbol = size.first_symbol + symbols;
    size.blocks = symbols * carriers / scheme.block_size();
    size.subcarriers = size.blocks * scheme.block_size();
    return size;
}

void lay_pilots(const carrier_map& map, const payload_size& size, size_t first, size_t end,
                grid<sample>& rows)
{
    // The carriers left over are fewer than a block's, which can still fill several symbols.
    const size_t full_symbols = size.subcarriers / map.data_places.size();
    for (size_t symbol = first; symbol < end; ++symbol) {
        if (symbol >= size.first_symbol + full_symbols)
            std::fill_n(rows[symbol], map.row_len, 0);
        map.put_pilots(symbol - size.first_symbol, rows[symbol]);
    }
}

payload_places::payload_places(const carrier_map& map, int block_size)
{
    const auto carriers = int32_t(map.data_places.size());
    for (const int32_t slot : spread_slots(block_size, carriers))
        d_in_grid.push_back(slot / carriers * map.row_len + map.data_places[slot % carriers]);
    d_period = d_in_grid.size();
    d_period_in_grid = int32_t(d_period) / carriers * map.row_len;
}

void payload_places::extend(size_t count)
{
    for (size_t i = d_in_grid.size(); i < count; ++i)
        d_in_grid.push_back(d_in_grid[i - d_period] + d_period_in_grid);
}

} // namespace gr::icm
