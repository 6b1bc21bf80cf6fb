// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::icm
{

struct base_graph {
    struct edge {
        int16_t row;
        int16_t column;
        std::array<int16_t, 8> shifts; ///< by set of lifting sizes
    };

    int message_columns;
    int rows;
    std::vector<edge> edges; ///< by row, then by column
};

/// 5G NR's base graph 1 or 2.
const base_graph& nr_base_graph(int number);

} // namespace gr::icm
