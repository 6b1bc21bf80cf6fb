// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook/ranking.h"

#include <array>

namespace gr::icm
{
namespace
{

constexpr auto pascal = [] {
    std::array<std::array<uint64_t, max_cells + 1>, max_level_sum + 1> table{};
    table[0][0] = 1;
    for (int n = 1; n <= max_level_sum; ++n) {
        auto& row = table[n];
        const auto& above = table[n - 1];
        row[0] = 1;
        for (int k = 1; k <= max_cells && k <= n; ++k) {
            const uint64_t sum = above[k - 1] + above[k];
            row[k] = sum < above[k] ? too_many : sum;
        }
    }
    return table;
}();

} // namespace

uint64_t binomial(int n, int k)
{
    return pascal[n][k];
}

uint64_t rank_subset(const int* members, int n, int k)
{
    uint64_t later = 0;
    for (int i = 0; i < k; ++i)
        later += pascal[n - 1 - members[i]][k - i];
    return pascal[n][k] - 1 - later;
}

void unrank_subset(uint64_t rank, int n, int k, int* members)
{
    for (int i = 0, candidate = 0; i < k; ++candidate) {
        const uint64_t starting_here = pascal[n - 1 - candidate][k - 1 - i];
        if (rank < starting_here)
            members[i++] = candidate;
        else
            rank -= starting_here;
    }
}

} // namespace gr::icm
