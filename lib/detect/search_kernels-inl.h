// SPDX-License-Identifier: GPL-3.0-or-later
// From the table of costs to the cheapest template. Included once for each SIMD target.
#if defined(ICM_SEARCH_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_SEARCH_KERNELS
#undef ICM_SEARCH_KERNELS
#else
#define ICM_SEARCH_KERNELS
#endif

#include "detect/lanes-inl.h"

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

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
