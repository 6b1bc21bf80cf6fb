// SPDX-License-Identifier: GPL-3.0-or-later
// The detectors' SIMD steps. Pointers are to rows (rows.h) unless they say otherwise. An
// "entry" is the offset of one (cell, level) row in the cost table.
#pragma once

#include "detect/rows.h"

#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// What a codeword's cells received: z = y conj(h), and |h|^2 for each of its coordinates.
struct received_cells {
    const float* re;
    const float* im;
    const float* gain_re;
    const float* gain_im;
};

/// A point p costs gain_re * square_re + gain_im * square_im + re * linear_re + im * linear_im
/// more than silence does.
struct point_weights {
    float square_re, square_im, linear_re, linear_im;
};

struct level_weights {
    int32_t first_point;
    int32_t bits;
    float amplitude; ///< relative to level 1
};

struct alphabet_weights {
    std::vector<point_weights> points;
    std::vector<level_weights> levels;
    /// Level 0 is off and the others are one PSK, scaled: a cell then has one best phase.
    bool shared_phases = false;
};

/// A symbol is a point's label, with the label's width in the bits from here up.
constexpr int symbol_width_shift = 16;

/// A state of the dynamic programme, and the moves from it.
struct trellis_node {
    struct move {
        int32_t entry = 0;
        int32_t next = 0;
        int32_t count = 0; ///< this many moves, to successive levels and successive nodes
    };
    move off, free, tight;
};

/// The least cost of the templates that put a given entry at a given place in the bits.
struct soft_slot {
    int32_t cell;
    int32_t level;
    int32_t first_bit;
};

struct soft_plan {
    int cells = 0;
    int template_bits = 0;
    int codeword_bits = 0;
    std::vector<int32_t> entries;         ///< by template, then cell
    std::vector<soft_slot> slots;         ///< sorted by cell and level
    std::vector<int32_t> slot_members;    ///< templates, slot after slot
    std::vector<int32_t> slot_member_end; ///< by slot
};

struct detect_kernels {
    /// Three rows per subcarrier: all re, all im, all gain. `y` and `h` hold a whole batch.
    void (*receive)(const sample* y, const sample* h, int block_size, float* out, float* scratch);

    /// Each entry's least cost, less the least in its cell, and the symbol that has it.
    void (*level_costs)(const received_cells& in, int cells, const alphabet_weights& weights,
                        float* costs, uint32_t* symbols);

    /// The index of the cheapest template.
    void (*scan)(const float* costs, const int32_t* entries, int cells, int templates,
                 uint32_t* best);

    /// The least cost from each node to the end. Nodes from `count` on are the end.
    void (*trellis)(const float* costs, const trellis_node* nodes, int count, float* to_end);

    /// The paper's four steps. `scratch` has 2 * cells rows.
    void (*greedy)(const received_cells& in, const float* costs, int cells, int active,
                   int level_sum, int32_t* levels, float* scratch);

    /// Shifts symbols into numbers that are `word_count` rows wide, most significant row first.
    void (*append)(const uint32_t* symbols, int count, uint32_t* words, int word_count);

    /// Scaled max-log LLRs by bit. `scratch` has templates + 2 * bits + 256 + 16 rows.
    void (*llr)(const received_cells& in, const float* costs, const alphabet_weights& weights,
                const soft_plan& plan, float scale, float* out, float* scratch);
};

/// The kernels for the current SIMD target.
const detect_kernels& current_detect_kernels();

} // namespace gr::icm
