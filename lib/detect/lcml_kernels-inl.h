// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's LC-ML. Included once for each SIMD target.
#if defined(ICM_LCML_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_LCML_KERNELS
#undef ICM_LCML_KERNELS
#else
#define ICM_LCML_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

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

inline void lcml(const received_cells& in, const float* costs, int cells, int active, int level_sum,
                 int32_t* levels, float* scratch)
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
            const floats level = k == active - 1 ? left
                                                 : cheapest_level(costs + lane, turns, turn, cells,
                                                                  level_count, highest);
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

inline uint64_t look_up(const int32_t* levels, int cells, int level_bits, const int32_t* table,
                        uint32_t* found)
{
    uint64_t missing = 0;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        auto key = hn::Load(di, levels + lane);
        for (ptrdiff_t cell = 1; cell < cells; ++cell)
            key = hn::Or(hn::ShiftLeftSame(key, level_bits),
                         hn::Load(di, levels + cell * batch + lane));
        const auto label = hn::GatherIndex(di, table, key);
        const auto is_missing = hn::Lt(label, hn::Zero(di));
        hn::Store(hn::BitCast(dw, hn::IfThenZeroElse(is_missing, label)), dw, found + lane);
        missing |= lanes_in(di, is_missing) << lane;
    }
    return missing;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
