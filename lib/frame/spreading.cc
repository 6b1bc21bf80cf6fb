// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/spreading.h"

#include "support/require.h"

#include <numeric>

namespace gr::icm
{

std::vector<int32_t> spread_slots(int block_size, int carriers)
{
    require_range("carriers", carriers, 1, 8192);
    std::vector<int32_t> slots(std::lcm(block_size, carriers));
    std::vector<int32_t> uses(carriers);
    for (int i = 0; i < int(slots.size()); ++i) {
        const int carrier = (i % block_size * carriers / block_size + i / block_size) % carriers;
        slots[i] = uses[carrier]++ * carriers + carrier;
    }
    return slots;
}

std::vector<int32_t> close_holes(const std::vector<int32_t>& slots, size_t count)
{
    std::vector<int32_t> place(slots.size());
    for (size_t i = 0; i < count; ++i)
        place[slots[i]] = 1;
    std::partial_sum(place.begin(), place.end(), place.begin());
    std::vector<int32_t> closed(count);
    for (size_t i = 0; i < count; ++i)
        closed[i] = place[slots[i]] - 1;
    return closed;
}

} // namespace gr::icm
