// SPDX-License-Identifier: GPL-3.0-or-later
// ML for three of four cells with shared phases (unrolled_detector.cc). Included once for each SIMD
// target.
//
// The patterns put a composition (a, b, c) on the cells as abc0, ab0c, a0bc and 0abc. In the first
// two, the left half's best (a, b) and the right half's best place for c are independent given c.
// In the last two, the same holds given a.
#if defined(ICM_UNROLLED_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_UNROLLED_KERNELS
#undef ICM_UNROLLED_KERNELS
#else
#define ICM_UNROLLED_KERNELS
#endif

#include "detect/bit_kernels-inl.h"
#include "detect/cost_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE::unrolled
{

using words = hn::Vec<word_tag>;
constexpr int top_level = unrolled_level_sum - 2;
constexpr int pattern_bits = 2;
constexpr int composition_bits = 31 - __builtin_clz((top_level + 1) * top_level / 2);

/// Of the composition that starts (a, b), in lexicographic order.
constexpr int rank_of(int a, int b)
{
    return (a - 1) * (2 * top_level + 2 - a) / 2 + b - 1;
}

constexpr bool is_in_use(int a, int b)
{
    return a + b < unrolled_level_sum && rank_of(a, b) < 1 << composition_bits;
}

/// The least cost among some templates or halves, and its share of the label.
struct choice {
    floats cost;
    words share;

    static HWY_INLINE choice of(floats first, floats second, int share)
    {
        return {sum(first, second), hn::Set(dw, uint32_t(share))};
    }
    HWY_INLINE choice with(choice other) const
    {
        return {hn::Add(cost, other.cost), hn::Add(share, other.share)};
    }
    HWY_INLINE choice or_else(choice other) const
    {
        choice best = *this;
        keep_least(other.cost, other.share, best.cost, best.share);
        return best;
    }
};

struct cell_costs {
    floats by_level[top_level + 1];

    HWY_INLINE cell_costs(const received_cells& in, ptrdiff_t at, const alphabet_weights& weights,
                          uint32_t* point_labels)
    {
        const parabola curve(in, at, weights, point_labels + at);
        by_level[0] = curve.off();
#pragma GCC unroll 8
        for (int level = 1; level <= top_level; ++level)
            by_level[level] = curve.cost(hn::Set(df, weights.levels[level].amplitude));
    }

    HWY_INLINE floats operator[](int level) const
    {
        return by_level[level];
    }
};

/// One of two cells has `level`: the first in `pattern`, or the second in the pattern after.
HWY_INLINE choice one_on(const cell_costs& first, const cell_costs& second, int level, int pattern)
{
    return choice::of(first[level], second[0], pattern << composition_bits)
        .or_else(choice::of(first[0], second[level], (pattern + 1) << composition_bits));
}

HWY_INLINE words cheapest_label(const cell_costs (&cell)[4])
{
    const auto ending_in = [&](int c) HWY_ATTR {
        const int rest = unrolled_level_sum - c;
        choice left = choice::of(cell[0][1], cell[1][rest - 1], rank_of(1, rest - 1));
#pragma GCC unroll 8
        for (int a = 2; a <= top_level; ++a)
            if (a < rest && is_in_use(a, rest - a))
                left =
                    left.or_else(choice::of(cell[0][a], cell[1][rest - a], rank_of(a, rest - a)));
        return left.with(one_on(cell[2], cell[3], c, 0));
    };
    const auto starting_with = [&](int a) HWY_ATTR {
        const int rest = unrolled_level_sum - a;
        choice right = choice::of(cell[2][1], cell[3][rest - 1], rank_of(a, 1));
#pragma GCC unroll 8
        for (int b = 2; b <= top_level; ++b)
            if (is_in_use(a, b))
                right = right.or_else(choice::of(cell[2][b], cell[3][rest - b], rank_of(a, b)));
        return right.with(one_on(cell[0], cell[1], a, 2));
    };
    choice best = ending_in(1).or_else(starting_with(1));
#pragma GCC unroll 8
    for (int level = 2; level <= top_level; ++level) {
        best = best.or_else(ending_in(level));
        if (is_in_use(level, 1))
            best = best.or_else(starting_with(level));
    }
    return best.share;
}

HWY_FLATTEN inline void scan(const received_cells& in, const alphabet_weights& weights,
                             bit_words out)
{
    const int point_bits = weights.levels[1].bits;
    alignas(64) std::array<uint32_t, 4 * batch> points;
    for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
        const cell_costs cells[4]{{in, lane, weights, points.data()},
                                  {in, batch + lane, weights, points.data()},
                                  {in, 2 * batch + lane, weights, points.data()},
                                  {in, 3 * batch + lane, weights, points.data()}};
        words codeword = cheapest_label(cells);
        const auto pattern = hn::BitCast(di, hn::ShiftRight<composition_bits>(codeword));
        for (ptrdiff_t on = 0; on < 3; ++on) {
            // Pattern p leaves cell 3 - p off, and the cells from there on move up by one.
            const auto has_moved = hn::RebindMask(dw, hn::Gt(pattern, hn::Set(di, int(2 - on))));
            const uint32_t* const own = &points[on * batch + lane];
            codeword =
                hn::Or(hn::ShiftLeftSame(codeword, point_bits),
                       hn::IfThenElse(has_moved, hn::Load(dw, own + batch), hn::Load(dw, own)));
        }
        shift_in(codeword, hn::Set(dw, uint32_t(pattern_bits + composition_bits + 3 * point_bits)),
                 out, lane);
    }
}

} // namespace gr::icm::HWY_NAMESPACE::unrolled
HWY_AFTER_NAMESPACE();

#endif
