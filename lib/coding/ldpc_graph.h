// SPDX-License-Identifier: GPL-3.0-or-later
// One code block of 5G NR's LDPC code (3GPP TS 38.212, section 5.3.2). Each edge of the base graph
// stands for a Z by Z identity, turned by its shift: check i of the row takes bit i + shift, mod Z,
// of the column.
#pragma once

#include "coding/kernels.h"
#include "coding/ldpc_base_graphs.h"

namespace gr::icm
{

constexpr int ldpc_core_rows = 4;
constexpr int ldpc_unsent_columns = 2;

/// The least lifting size Z of table 5.3.2-1 that is `at_least` or more.
int lifting_size(int at_least);

/// The first rows of a base graph, lifted. The parity bits of the other rows are not sent.
class ldpc_graph
{
public:
    void lift(const base_graph& base, int size, int rows);

    size_t bits() const { return d_turns.size() * d_size; }

    /// Fills in the parity bits, which follow the message columns.
    void encode(uint8_t* codeword) const;

    /// For the decoder, which leaves each column turned as its last edge reads it.
    ldpc_layers layers() const;

private:
    void add_column(const uint8_t* codeword, const ldpc_edge& edge, uint8_t* sums) const;

    int d_size = 0;
    int d_message_columns = 0;
    std::vector<ldpc_edge> d_edges;
    std::vector<int32_t> d_row_starts;
    std::vector<int32_t> d_turns;
};

} // namespace gr::icm
