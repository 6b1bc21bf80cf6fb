// SPDX-License-Identifier: GPL-3.0-or-later
// The cheapest path through a trellis_plan. Included once for each SIMD target.
#if defined(ICM_TRELLIS_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_TRELLIS_KERNELS
#undef ICM_TRELLIS_KERNELS
#else
#define ICM_TRELLIS_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

/// Nodes are one vector apart, not one row, so that the trellis takes half the cache.
constexpr auto node_stride = ptrdiff_t(hn::MaxLanes(df));

/// One group's nodes, the two groups that they lead to, and the cell's costs.
struct group_rows {
    float* own;
    const float* off;
    const float* on;
    const float* costs; ///< from level 0

    HWY_INLINE floats by_off(ptrdiff_t node) const
    {
        return hn::Add(hn::Load(df, costs), hn::Load(df, off + node * node_stride));
    }
    HWY_INLINE floats by_on(ptrdiff_t level, ptrdiff_t next) const
    {
        return hn::Add(hn::Load(df, costs + level * batch), hn::Load(df, on + next * node_stride));
    }
    HWY_INLINE void set(ptrdiff_t node, floats cost) const
    {
        hn::Store(cost, df, own + node * node_stride);
    }
};

/// `Width` nodes of the min-plus convolution own[e] = min over k of costs[1 + k] + on[e + k]. A
/// window of `on` slides through registers, so that two loads serve `Width` moves.
template <int Width>
HWY_INLINE void convolve(const group_rows& rows, ptrdiff_t first, ptrdiff_t spare)
{
    floats least[Width];
    floats window[Width];
    const float* next = rows.on + first * node_stride;
    const float* costs = rows.costs + batch;
#pragma GCC unroll 8
    for (int i = 0; i < Width; ++i, next += node_stride) {
        least[i] = rows.by_off(first + i);
        window[i] = hn::Load(df, next);
    }
    for (; next <= rows.on + spare * node_stride; next += node_stride, costs += batch) {
        const floats cost = hn::Load(df, costs);
#pragma GCC unroll 8
        for (int i = 0; i < Width; ++i)
            least[i] = hn::Min(least[i], sum(cost, window[i]));
#pragma GCC unroll 8
        for (int i = 1; i < Width; ++i)
            window[i - 1] = window[i];
        window[Width - 1] = hn::Load(df, next);
    }
#pragma GCC unroll 8
    for (int k = 0; k < Width; ++k) {
        const floats cost = hn::Load(df, costs + k * batch);
#pragma GCC unroll 8
        for (int i = 0; i + k < Width; ++i)
            least[i] = hn::Min(least[i], sum(cost, window[i + k]));
    }
#pragma GCC unroll 8
    for (int i = 0; i < Width; ++i)
        rows.set(first + i, least[i]);
}

HWY_INLINE void relax_free_nodes(const group_rows& rows, const trellis_plan::group& group,
                                 ptrdiff_t spare)
{
    constexpr int wide = 7; // twice this, and two more, fill AVX2's registers
    constexpr int narrow = 3;
    ptrdiff_t node = 0;
    if (group.on == trellis_plan::nowhere) {
        for (; node < group.reached; ++node)
            rows.set(node, rows.by_off(node));
    } else if (group.is_last_on) {
        for (; node < group.reached; ++node)
            rows.set(node, hn::Min(rows.by_off(node), rows.by_on(1 + spare - node, spare)));
    } else {
        for (; node + narrow < group.reached && node + wide <= spare + 1; node += wide)
            convolve<wide>(rows, node, spare);
        for (; node + narrow <= group.reached; node += narrow)
            convolve<narrow>(rows, node, spare);
        for (; node < group.reached; ++node)
            convolve<1>(rows, node, spare);
    }
}

HWY_INLINE void costs_to_end(const float* costs, const trellis_plan& plan, float* to_end)
{
    const ptrdiff_t tight = plan.spare + 1;
    for (auto group = plan.groups.rbegin(); group != plan.groups.rend(); ++group) {
        const group_rows rows{to_end + group->first * node_stride,
                              to_end + group->off * node_stride, to_end + group->on * node_stride,
                              costs + group->entry};
        relax_free_nodes(rows, *group, plan.spare);
        floats least = hn::Min(rows.by_off(tight), rows.by_on(group->tight_level, tight));
        for (ptrdiff_t level = 1; level < group->tight_level; ++level)
            least = hn::Min(least, rows.by_on(level, group->tight_spent + level - 1));
        rows.set(tight, least);
    }
}

/// At each node, takes the first move whose cost adds up to the node's own: the very sum that set
/// it. Gives each cell's level, and the node that it arrives at if it is on.
HWY_INLINE void trace_path(const float* costs, const trellis_plan& plan, const float* to_end,
                           int32_t* levels, int32_t* arrivals)
{
    using ints = hn::Vec<int_tag>;
    const auto cost_at = [&](ints node) HWY_ATTR {
        return hn::GatherIndex(
            df, to_end, hn::Add(hn::ShiftLeftSame(node, floor_log2(node_stride)), hn::Iota(di, 0)));
    };
    const ints one = hn::Set(di, 1);
    ints node = hn::Set(di, plan.start);
    floats left = hn::Load(df, to_end + plan.start * node_stride);
    for (ptrdiff_t at = 0; at < plan.cells * batch; at += batch) {
        const ints off = hn::GatherIndex(di, plan.off_moves.data(), node);
        const ints on = hn::GatherIndex(di, plan.on_moves.data(), node);
        const ints first_on = hn::ShiftRight<trellis_plan::level_bits>(on);
        const ints tight_level = hn::And(on, hn::Set(di, (1 << trellis_plan::level_bits) - 1));
        const ints tight_on = hn::AllTrue(di, hn::Eq(tight_level, hn::Zero(di)))
                                  ? first_on
                                  : hn::GatherIndex(di, plan.tight_moves.data(), node);
        const floats total = left;
        left = cost_at(off);
        node = off;
        ints chosen = hn::Zero(di);
        auto is_open = hn::Ne(hn::Add(hn::Load(df, costs), left), total);
        ints level = one;
        for (ptrdiff_t step = 1; step <= plan.spare + 1 && !hn::AllFalse(df, is_open); ++step) {
            const ints next = hn::IfThenElse(hn::Eq(level, tight_level), tight_on,
                                             hn::Add(first_on, hn::Sub(level, one)));
            const floats rest = cost_at(next);
            left = hn::IfThenElse(is_open, rest, left);
            node = hn::IfThenElse(hn::RebindMask(di, is_open), next, node);
            chosen = hn::IfThenElse(hn::RebindMask(di, is_open), level, chosen);
            is_open =
                hn::And(is_open, hn::Ne(hn::Add(hn::Load(df, costs + step * batch), rest), total));
            level = hn::Add(level, one);
        }
        hn::Store(chosen, di, levels + at);
        hn::Store(hn::IfThenZeroElse(hn::Eq(chosen, hn::Zero(di)), node), di, arrivals + at);
        costs += (plan.spare + 2) * batch;
    }
}

inline void trellis(const float* costs, const trellis_plan& plan, int32_t* levels,
                    int32_t* arrivals, float* scratch)
{
    const auto fill = [&](ptrdiff_t first, ptrdiff_t count, float cost) HWY_ATTR {
        for (ptrdiff_t node = first; node < first + count; ++node)
            hn::Store(hn::Set(df, cost), df, scratch + node * node_stride);
    };
    fill(trellis_plan::nowhere, plan.spare + 2, unreachable);
    fill(plan.end, plan.spare, unreachable);
    fill(plan.end + plan.spare, 2, 0);
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        costs_to_end(costs + lane, plan, scratch);
        trace_path(costs + lane, plan, scratch, levels + lane, arrivals + lane);
    }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
