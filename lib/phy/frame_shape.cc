// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_shape.h"

#include "codebook/bits.h"
#include "codebook/require.h"
#include "phy/spreading.h"
#include "phy/whitening.h"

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

void check_distinct(const std::vector<scheme::sptr>& schemes)
{
    require(!schemes.empty(), "at least one scheme is needed");
    for (const scheme::sptr& scheme : schemes)
        require(scheme != nullptr, "a scheme is needed");
    for (const scheme::sptr& a : schemes)
        for (const scheme::sptr& b : schemes)
            require(a->fingerprint() == b->fingerprint() || scheme_id(*a) != scheme_id(*b),
                    a->name() + " and " + b->name() +
                        " happen to have the same 16-bit id: use them in separate runs");
}

payload_size size_payload(const carrier_map& map, const scheme& scheme, size_t bytes, bool coded)
{
    payload_size size{};
    size.message_bits = 8 * (bytes + 4);
    size.coded_bits = coded ? convolutional_code::coded_bits(size.message_bits) : size.message_bits;
    const size_t carriers = map.data_places.size();
    const size_t least_blocks = ceil_div<size_t>(size.coded_bits, scheme.bits_per_block());
    size.symbols = ceil_div(least_blocks * scheme.block_size(), carriers);
    size.blocks = size.symbols * carriers / scheme.block_size();
    // At half a bit per carrier or less, a payload can outlast the header unless that gets more
    // power.
    const bool is_rugged = (coded ? 1 : 2) * scheme.bits_per_block() <= scheme.block_size();
    size.training_gain = is_rugged ? float(M_SQRT2) : 1;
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
