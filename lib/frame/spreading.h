// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::icm
{

/// Where each subcarrier of successive blocks is sent, as symbol * carriers + carrier, over one
/// period of lcm(block_size, carriers).
///
/// Block b is an even comb moved up by b carriers, so its subcarriers are at least
/// floor(carriers / block_size) apart; a carrier's t-th use goes in symbol t. The comb is even,
/// so any number of blocks fills whole symbols and part of just one more.
std::vector<int32_t> spread_slots(int block_size, int carriers);

/// The first `count` slots, renumbered in order so that the last symbol has no holes.
std::vector<int32_t> close_holes(const std::vector<int32_t>& slots, size_t count);

} // namespace gr::icm
