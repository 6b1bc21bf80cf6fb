// SPDX-License-Identifier: GPL-3.0-or-later
// With y = h x + n on each subcarrier and white Gaussian n, ML minimises the sum of |y - h x|^2.
// Less |y|^2, a point x costs its cell |h|^2 |x|^2 - 2 Re(z conj(x)), where z = y conj(h). Given
// the template the cells are independent, so a level costs what its best point does, and a template
// the sum of its levels. Where a cell's two coordinates ride on different subcarriers, each has its
// own z and |h|^2.
#pragma once

#include "detect/kernels.h"

namespace gr::icm
{

/// Whether the scheme is a list of codewords that a cost table would not speed up.
bool is_matrix(const scheme& scheme);

alphabet_weights weigh(const std::vector<alphabet>& alphabets, block_layout layout);

/// For a batch of blocks, what each level would cost on each cell. Every detector starts here.
class cost_table
{
public:
    /// `alphabets` are the scheme's, or any other split of its points into levels.
    cost_table(const scheme& scheme, const std::vector<alphabet>& alphabets);

    /// Takes in the first batch of so many blocks.
    void receive(const sample* y, const sample* h, size_t blocks);

    /// Turns to the first or second codeword of each block, for received().
    void select(int codeword);

    /// Selects a codeword, and fills the table for it.
    void fill(int codeword);

    int32_t entry(int cell, int level) const
    {
        return int32_t((cell * ptrdiff_t(d_weights.levels.size()) + level) * batch);
    }

    int cells() const { return d_cells; }
    const detect_kernels& kernels() const { return d_kernels; }
    const alphabet_weights& weights() const { return d_weights; }
    const received_cells& received() const { return d_codeword; }
    const float* costs() const { return d_costs[0]; }
    const uint32_t* labels() const { return d_labels[0]; }

private:
    const detect_kernels& d_kernels;
    block_layout d_layout;
    int d_cells;
    int d_block_size;
    alphabet_weights d_weights;
    std::vector<sample> d_short_y;
    std::vector<sample> d_short_h;
    rows<float> d_received;
    rows<float> d_scratch;
    received_cells d_codeword{};
    rows<float> d_costs;
    rows<uint32_t> d_labels;
};

} // namespace gr::icm
