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

/// The least cost so far, and what has it.
struct cheapest {
    duo cost;
    hn::Vec<word_tag> low_choice, high_choice;

    HWY_INLINE void offer(const cheapest& other)
    {
        keep_least(other.cost.low, other.low_choice, cost.low, low_choice);
        keep_least(other.cost.high, other.high_choice, cost.high, high_choice);
    }
};

/// The cheapest of `count` halves, and its share of the label. Moves `halves` past them.
HWY_INLINE cheapest cheapest_half(const float* costs, const int32_t*& halves, int cells, int count)
{
    const auto next = [&]() HWY_ATTR {
        const auto share = hn::Set(dw, uint32_t(halves[cells]));
        const cheapest half{sum_of(costs, halves, cells), share, share};
        halves += cells + 1;
        return half;
    };
    cheapest best = next();
    for (; count > 1; --count)
        best.offer(next());
    return best;
}

HWY_INLINE void cheapest_template(const float* costs, const scan_plan& plan, int left_cells,
                                  int right_cells, uint32_t* out)
{
    cheapest best{duo::all(unreachable), hn::Zero(dw), hn::Zero(dw)};
    const int32_t* halves = plan.halves.data();
    for (const scan_plan::group group : plan.groups) {
        const cheapest left = cheapest_half(costs, halves, left_cells, group.lefts);
        const cheapest right = cheapest_half(costs, halves, right_cells, group.rights);
        best.offer({left.cost.plus(right.cost), hn::Add(left.low_choice, right.low_choice),
                    hn::Add(left.high_choice, right.high_choice)});
    }
    hn::Store(best.low_choice, dw, out);
    hn::Store(best.high_choice, dw, out + lanes());
}

/// Gives the levels of the templates in `best`, and leaves only their labels there.
HWY_INLINE void unpack_levels(const scan_plan& plan, uint32_t* best, int32_t* levels)
{
    const int cells = plan.left_cells + plan.right_cells;
    const int level_bits = plan.level_bits;
    const auto found = hn::BitCast(di, hn::Load(dw, best));
    hn::Store(hn::BitCast(dw, hn::And(found, hn::Set(di, (1 << plan.label_bits) - 1))), dw, best);
    for (ptrdiff_t cell = 0, first = 0; cell < cells; first += ptrdiff_t{1} << plan.label_bits) {
        auto word = plan.packed_levels.empty()
                        ? hn::ShiftRightSame(found, plan.label_bits)
                        : hn::GatherIndex(di, &plan.packed_levels[first], found);
        for (int used = level_bits; used < 32 && cell < cells; used += level_bits, ++cell) {
            hn::Store(hn::And(word, hn::Set(di, (1 << level_bits) - 1)), di, levels + cell * batch);
            word = hn::ShiftRightSame(word, level_bits);
        }
    }
}

inline void scan(const float* costs, const scan_plan& plan, uint32_t* best, int32_t* levels)
{
    for (ptrdiff_t lane = 0; lane < batch; lane += 2 * lanes()) {
        if (plan.left_cells + plan.right_cells == 4)
            cheapest_template(costs + lane, plan, 2, 2, best + lane);
        else if (plan.left_cells + plan.right_cells == 3)
            cheapest_template(costs + lane, plan, 1, 2, best + lane);
        else
            cheapest_template(costs + lane, plan, plan.left_cells, plan.right_cells, best + lane);
    }
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        unpack_levels(plan, best + lane, levels + lane);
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
        uint64_t bits = 0;
        hn::StoreMaskBits(di, is_missing, reinterpret_cast<uint8_t*>(&bits));
        missing |= bits << lane;
    }
    return missing;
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

HWY_INLINE void shift_in(hn::Vec<word_tag> value, hn::Vec<word_tag> width, bit_words words,
                         ptrdiff_t lane)
{
    for (ptrdiff_t word = words.count - 1;; --word) {
        uint32_t* const place = words.rows + word * batch + lane;
        const auto old = hn::Load(dw, place);
        hn::Store(hn::Or(hn::Shl(old, width), value), dw, place);
        if (word == 0)
            return;
        // In two steps, since a width of 0 would shift by 32.
        value = hn::Shr(hn::ShiftRight<1>(old), hn::Sub(hn::Set(dw, 31), width));
    }
}

inline void append_field(const uint32_t* values, int width, bit_words words)
{
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        shift_in(hn::Load(dw, values + lane), hn::Set(dw, uint32_t(width)), words, lane);
}

/// The label and width of the best point of one cell at its decided level.
HWY_INLINE void point_at(hn::Vec<int_tag> decided, const uint32_t* labels,
                         const alphabet_weights& weights, hn::Vec<word_tag>& label,
                         hn::Vec<word_tag>& width)
{
    if (weights.kind != alphabet_kind::any) {
        const auto bits = uint32_t(weights.levels[1].bits);
        const auto is_on = hn::RebindMask(dw, hn::Gt(decided, hn::Zero(di)));
        label = hn::Load(dw, labels);
        if (weights.kind != alphabet_kind::shared_phases) {
            const auto place =
                hn::Mul(hn::Sub(hn::BitCast(dw, decided), hn::Set(dw, 1)), hn::Set(dw, bits));
            label = hn::And(hn::Shr(label, hn::IfThenElseZero(is_on, place)),
                            hn::Set(dw, (1U << bits) - 1));
        }
        label = hn::IfThenElseZero(is_on, label);
        width = hn::IfThenElseZero(is_on, hn::Set(dw, bits));
        return;
    }
    label = width = hn::Zero(dw);
    for (size_t level = 0; level < weights.levels.size(); ++level) {
        const auto is_it = hn::RebindMask(dw, hn::Eq(decided, hn::Set(di, int32_t(level))));
        label = hn::IfThenElse(is_it, hn::Load(dw, labels + level * batch), label);
        width = hn::IfThenElse(is_it, hn::Set(dw, uint32_t(weights.levels[level].bits)), width);
    }
}

inline void append_points(const int32_t* levels, const uint32_t* labels, int cells,
                          const alphabet_weights& weights, bit_words words)
{
    constexpr ptrdiff_t cells_per_shift = 3; // of up to 8 bits each
    const auto cell_stride = ptrdiff_t(weights.levels.size()) * batch;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes())
        for (ptrdiff_t cell = 0; cell < cells;) {
            auto value = hn::Zero(dw);
            auto total = hn::Zero(dw);
            for (const auto end = std::min<ptrdiff_t>(cell + cells_per_shift, cells); cell < end;
                 ++cell) {
                hn::Vec<word_tag> label, width;
                point_at(hn::Load(di, levels + cell * batch + lane),
                         labels + cell * cell_stride + lane, weights, label, width);
                value = hn::Or(hn::Shl(value, width), label);
                total = hn::Add(total, width);
            }
            shift_in(value, total, words, lane);
        }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
