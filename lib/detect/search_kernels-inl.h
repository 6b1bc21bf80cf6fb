// SPDX-License-Identifier: GPL-3.0-or-later
// From the table of costs to a decision. Included once for each SIMD target.
#if defined(ICM_SEARCH_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_SEARCH_KERNELS
#undef ICM_SEARCH_KERNELS
#else
#define ICM_SEARCH_KERNELS
#endif

#include "detect/cost_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

HWY_INLINE void scan_cells(const float* costs, const int32_t* entries, int cells, int templates,
                           uint32_t* best)
{
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        floats least = hn::Set(df, unreachable);
        auto choice = hn::Zero(dw);
        for (ptrdiff_t index = 0; index < templates; ++index)
            keep_least(template_cost(costs + lane, entries + index * cells, cells), uint32_t(index),
                       least, choice);
        hn::Store(choice, dw, best + lane);
    }
}

inline void scan(const float* costs, const int32_t* entries, int cells, int templates,
                 uint32_t* best)
{
    // The usual size gets a copy with its sum unrolled.
    if (cells == 4)
        scan_cells(costs, entries, 4, templates, best);
    else
        scan_cells(costs, entries, cells, templates, best);
}

HWY_INLINE floats least_move(const trellis_node::move& move, const float* costs,
                             const float* to_end, floats least)
{
    costs += move.entry;
    to_end += move.next * batch;
    for (ptrdiff_t at = 0; at < move.count * batch; at += batch)
        least = hn::Min(least, hn::Add(hn::Load(df, costs + at), hn::Load(df, to_end + at)));
    return least;
}

inline void trellis(const float* costs, const trellis_node* nodes, int count, float* to_end)
{
    for (ptrdiff_t node = count - 1; node >= 0; --node)
        for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
            floats least = hn::Set(df, unreachable);
            least = least_move(nodes[node].off, costs + lane, to_end + lane, least);
            least = least_move(nodes[node].free, costs + lane, to_end + lane, least);
            least = least_move(nodes[node].tight, costs + lane, to_end + lane, least);
            hn::Store(least, df, to_end + node * batch + lane);
        }
}

/// How many cells come before `cell` in descending order of key. Ties keep their order.
HWY_INLINE floats place_of(const float* keys, int cells, ptrdiff_t cell)
{
    const floats key = hn::Load(df, keys + cell * batch);
    floats place = hn::Zero(df);
    for (ptrdiff_t other = 0; other < cells; ++other) {
        const floats rival = hn::Load(df, keys + other * batch);
        const auto ahead = other < cell ? hn::Ge(rival, key) : hn::Gt(rival, key);
        place = hn::Add(place, hn::IfThenElseZero(ahead, hn::Set(df, 1)));
    }
    return place;
}

/// Steps 1 to 3: each cell's turn, by gain among the K most likely to be on; K or more if off.
HWY_INLINE void order_cells(const received_cells& in, ptrdiff_t lane, const float* costs, int cells,
                            int active, ptrdiff_t levels, float* turns, float* keys)
{
    for (ptrdiff_t cell = 0; cell < cells; ++cell) {
        const float* own = costs + cell * levels * batch;
        floats on = hn::Load(df, own + batch);
        for (ptrdiff_t level = 2; level < levels; ++level)
            on = hn::Min(on, hn::Load(df, own + level * batch));
        hn::Store(hn::Sub(hn::Load(df, own), on), df, turns + cell * batch);
    }
    for (ptrdiff_t cell = 0; cell < cells; ++cell) {
        const ptrdiff_t at = cell * batch + lane;
        const floats gain = hn::Add(hn::Load(df, in.gain_re + at), hn::Load(df, in.gain_im + at));
        const auto is_on = hn::Lt(place_of(turns, cells, cell), hn::Set(df, float(active)));
        hn::Store(hn::IfThenElse(is_on, gain, hn::Set(df, -1)), df, keys + cell * batch);
    }
    for (ptrdiff_t cell = 0; cell < cells; ++cell)
        hn::Store(place_of(keys, cells, cell), df, turns + cell * batch);
}

/// Step 4 for one turn: the cheapest level, up to `highest`, of the cell whose turn it is.
HWY_INLINE floats cheapest_level(const float* costs, const float* turns, floats turn, int cells,
                                 ptrdiff_t levels, floats highest)
{
    floats least = hn::Set(df, unreachable);
    floats choice = hn::Set(df, 1);
    for (ptrdiff_t level = 1; level < levels; ++level) {
        floats cost = hn::Load(df, costs + level * batch);
        for (ptrdiff_t cell = 1; cell < cells; ++cell)
            cost = hn::IfThenElse(hn::Eq(hn::Load(df, turns + cell * batch), turn),
                                  hn::Load(df, costs + (cell * levels + level) * batch), cost);
        const floats candidate = hn::Set(df, float(level));
        const auto better = hn::And(hn::Lt(cost, least), hn::Le(candidate, highest));
        least = hn::IfThenElse(better, cost, least);
        choice = hn::IfThenElse(better, candidate, choice);
    }
    return choice;
}

inline void greedy(const received_cells& in, const float* costs, int cells, int active,
                   int level_sum, int32_t* levels, float* scratch)
{
    const ptrdiff_t level_count = level_sum - active + 2;
    std::fill_n(levels, cells * batch, 0);
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        float* const turns = scratch + lane;
        order_cells(in, lane, costs + lane, cells, active, level_count, turns,
                    turns + cells * batch);
        floats left = hn::Set(df, float(level_sum));
        for (int k = 0; k < active; ++k) {
            const floats turn = hn::Set(df, float(k));
            const floats highest = hn::Sub(left, hn::Set(df, float(active - 1 - k)));
            const floats level =
                k == active - 1
                    ? left
                    : cheapest_level(costs + lane, turns, turn, cells, level_count, highest);
            left = hn::Sub(left, level);
            for (ptrdiff_t at = 0; at < cells * batch; at += batch) {
                const auto is_turn = hn::RebindMask(di, hn::Eq(hn::Load(df, turns + at), turn));
                int32_t* const out = levels + at + lane;
                hn::Store(hn::IfThenElse(is_turn, hn::ConvertTo(di, level), hn::Load(di, out)), di,
                          out);
            }
        }
    }
}

inline void append(const uint32_t* symbols, int count, uint32_t* words, int word_count)
{
    const auto label_mask = hn::Set(dw, (1U << symbol_width_shift) - 1);
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        for (ptrdiff_t at = lane; at < count * batch; at += batch) {
            const auto symbol = hn::Load(dw, symbols + at);
            const auto width = hn::ShiftRight<symbol_width_shift>(symbol);
            auto carry = hn::And(symbol, label_mask);
            for (ptrdiff_t word = word_count - 1; word >= 0; --word) {
                uint32_t* const place = words + word * batch + lane;
                const auto old = hn::Load(dw, place);
                hn::Store(hn::Or(hn::Shl(old, width), carry), dw, place);
                // In two steps, since a width of 0 would shift by 32.
                carry = hn::Shr(hn::ShiftRight<1>(old), hn::Sub(hn::Set(dw, 31), width));
            }
        }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
