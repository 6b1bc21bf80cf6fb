// SPDX-License-Identifier: GPL-3.0-or-later
// Lexicographic ranks of the k-subsets of {0, ..., n-1}, for n <= 256 and k <= 64.
#pragma once

#include <cstdint>

namespace gr::icm
{

constexpr int max_cells = 64;
constexpr int max_level_sum = 256;
constexpr uint64_t too_many = UINT64_MAX;

/// n choose k, or `too_many` if that needs more than 64 bits.
uint64_t binomial(int n, int k);

uint64_t rank_subset(const int* members, int n, int k);
void unrank_subset(uint64_t rank, int n, int k, int* members);

} // namespace gr::icm
