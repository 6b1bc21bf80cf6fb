// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_graph.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

/// Every lifting size is an odd number up to 15 times a power of two. That number names its set.
int lifting_set(int size)
{
    return (size >> __builtin_ctz(size)) / 2;
}

} // namespace

int lifting_size(int at_least)
{
    int size = std::max(at_least, 2);
    while (lifting_set(size) > 7)
        ++size;
    return size;
}

void ldpc_graph::lift(const base_graph& base, int size, int rows)
{
    d_size = size;
    d_message_columns = base.message_columns;
    d_edges.clear();
    d_row_starts.assign(rows + 1, 0);
    d_turns.assign(base.message_columns + rows, 0);
    for (const base_graph::edge& edge : base.edges) {
        if (edge.row == rows)
            break;
        d_turns[edge.column] = edge.shifts[lifting_set(size)] % size;
        d_edges.push_back({edge.column, d_turns[edge.column], 0});
        d_row_starts[edge.row + 1] = int32_t(d_edges.size());
    }
    for (ldpc_edge& edge : d_edges) {
        edge.step = edge.shift - d_turns[edge.column];
        edge.step += edge.step < 0 ? size : 0;
        d_turns[edge.column] = edge.shift;
    }
}

void ldpc_graph::add_column(const uint8_t* codeword, const ldpc_edge& edge,
                            uint8_t* __restrict sums) const
{
    const uint8_t* const column = codeword + ptrdiff_t{edge.column} * d_size;
    const int shift = edge.shift;
    const int before_wrap = d_size - shift;
    for (int i = 0; i < before_wrap; ++i)
        sums[i] ^= column[shift + i];
    for (int i = 0; i < shift; ++i)
        sums[before_wrap + i] ^= column[i];
}

void ldpc_graph::encode(uint8_t* codeword) const
{
    uint8_t* const parity = codeword + ptrdiff_t{d_message_columns} * d_size;
    std::fill(parity, codeword + bits(), 0);

    // In the sum of the core rows all parity cancels but one turn of the first parity column: of
    // that column's three shifts, two are equal.
    std::array<uint8_t, ldpc_largest_lifting> sums{};
    int turn = 0;
    for (int32_t i = 0; i < d_row_starts[ldpc_core_rows]; ++i)
        if (d_edges[i].column < d_message_columns)
            add_column(codeword, d_edges[i], sums.data());
        else if (d_edges[i].column == d_message_columns)
            turn ^= d_edges[i].shift;
    std::rotate_copy(sums.begin(), sums.begin() + d_size - turn, sums.begin() + d_size, parity);

    // Every row but the core's last then ends in a new column, with no shift.
    for (size_t row = 0; row + 1 < d_row_starts.size(); ++row) {
        const int32_t last = d_row_starts[row + 1] - 1;
        for (int32_t i = d_row_starts[row]; i < last && row != ldpc_core_rows - 1; ++i)
            add_column(codeword, d_edges[i], codeword + ptrdiff_t{d_edges[last].column} * d_size);
    }
}

ldpc_layers ldpc_graph::layers() const
{
    return {d_size,
            int32_t(d_row_starts.size() - 1),
            int32_t(d_turns.size()),
            d_edges.data(),
            d_row_starts.data(),
            d_turns.data()};
}

} // namespace gr::icm
