// SPDX-License-Identifier: GPL-3.0-or-later
// From rows of received cells to the table of costs. Included once for each SIMD target.
#if defined(ICM_COST_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_COST_KERNELS
#undef ICM_COST_KERNELS
#else
#define ICM_COST_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

/// Minus the least of gain a^2 + linear a for a from `low` to `high`, or near enough. Each cell's
/// costs are raised by this, or a strong cell would round a weak one out of a template's sum.
HWY_INLINE floats depth_of(floats gain, floats linear, float low, float high)
{
    const floats inverse =
        hn::ApproximateReciprocal(hn::MulAdd(gain, hn::Set(df, -2), hn::Set(df, -least_divisor)));
    const floats best =
        hn::Min(hn::Max(hn::Mul(linear, inverse), hn::Set(df, low)), hn::Set(df, high));
    return hn::Mul(best, hn::NegMulSub(best, gain, linear));
}

/// One vector's worth of one cell.
class cell_lanes
{
public:
    HWY_INLINE cell_lanes(const received_cells& in, ptrdiff_t at)
        : d_re(hn::Load(df, in.re + at)), d_im(hn::Load(df, in.im + at)),
          d_gain_re(hn::Load(df, in.gain_re + at)), d_gain_im(hn::Load(df, in.gain_im + at))
    {
        const floats minus_two = hn::Set(df, -2);
        d_off =
            hn::Add(depth_of(d_gain_re, hn::Mul(d_re, minus_two), -max_amplitude, max_amplitude),
                    depth_of(d_gain_im, hn::Mul(d_im, minus_two), -max_amplitude, max_amplitude));
    }

    HWY_INLINE floats off() const { return d_off; }

    HWY_INLINE floats square_part(const point_weights& point) const
    {
        return hn::MulAdd(d_gain_re, hn::Set(df, point.square_re),
                          hn::MulAdd(d_gain_im, hn::Set(df, point.square_im), d_off));
    }

    HWY_INLINE floats plus_linear_part(const point_weights& point, floats rest) const
    {
        return hn::MulAdd(d_re, hn::Set(df, point.linear_re),
                          hn::MulAdd(d_im, hn::Set(df, point.linear_im), rest));
    }

    HWY_INLINE floats cost(const point_weights& point) const
    {
        return plus_linear_part(point, square_part(point));
    }

private:
    floats d_re, d_im, d_gain_re, d_gain_im, d_off;
};

/// Two vectors' worth of one cell.
struct cell_duo {
    HWY_INLINE cell_duo(const received_cells& in, ptrdiff_t at)
        : low(in, at), high(in, at + lanes())
    {
    }

    HWY_INLINE duo cost(const point_weights& point) const
    {
        return {low.cost(point), high.cost(point)};
    }

    HWY_INLINE duo square_part(const point_weights& point) const
    {
        return {low.square_part(point), high.square_part(point)};
    }

    HWY_INLINE duo linear_part(const point_weights& point) const
    {
        return {low.plus_linear_part(point, hn::Zero(df)),
                high.plus_linear_part(point, hn::Zero(df))};
    }

    cell_lanes low, high;
};

/// With shared phases, the least linear term of level 1's points, and the label there.
HWY_INLINE floats best_phase(floats re, floats im, const alphabet_weights& weights,
                             uint32_t* label_out)
{
    const point_weights* const ring = &weights.points[1];
    if (weights.axis_qpsk) {
        const auto upright = hn::Gt(hn::Abs(im), hn::Abs(re));
        const floats along = hn::IfThenElse(upright, im, re);
        const auto flip = hn::BitCast(dw, hn::ShiftRight<31>(hn::BitCast(di, along)));
        const auto axis = hn::IfThenElseZero(hn::RebindMask(dw, upright), hn::Set(dw, 1));
        hn::Store(hn::Xor(axis, hn::And(flip, hn::Set(dw, 3))), dw, label_out);
        return hn::Mul(hn::Abs(along), hn::Set(df, ring->linear_re));
    }
    const uint32_t size = 1U << weights.levels[1].bits;
    const auto linear = [&](uint32_t label) HWY_ATTR {
        return hn::MulAdd(re, hn::Set(df, ring[label].linear_re),
                          hn::Mul(im, hn::Set(df, ring[label].linear_im)));
    };
    floats least = linear(0);
    auto choice = hn::Zero(dw);
    for (uint32_t label = 1; label < size; ++label)
        keep_least(linear(label), hn::Set(dw, label), least, choice);
    hn::Store(choice, dw, label_out);
    return least;
}

/// With shared phases, one vector's worth of one cell: its cost is a parabola in amplitude.
class parabola
{
public:
    HWY_INLINE parabola(const received_cells& in, ptrdiff_t at, const alphabet_weights& weights,
                        uint32_t* label_out)
        : d_linear(
              best_phase(hn::Load(df, in.re + at), hn::Load(df, in.im + at), weights, label_out)),
          d_square(hn::Mul(hn::Load(df, in.gain_re + at),
                           hn::Set(df, weights.points[1].square_re + weights.points[1].square_im)))
    {
        d_off = depth_of(d_square, d_linear, 0, weights.levels.back().amplitude);
    }

    HWY_INLINE floats off() const { return d_off; }

    HWY_INLINE floats cost(floats amplitude) const
    {
        return hn::MulAdd(amplitude, hn::MulAdd(amplitude, d_square, d_linear), d_off);
    }

private:
    floats d_linear, d_square, d_off;
};

HWY_INLINE void shared_phase_costs(const received_cells& in, ptrdiff_t at,
                                   const alphabet_weights& weights, float* HWY_RESTRICT costs,
                                   uint32_t* HWY_RESTRICT labels)
{
    const parabola low(in, at, weights, labels);
    const parabola high(in, at + lanes(), weights, labels + lanes());
    hn::Store(low.off(), df, costs);
    hn::Store(high.off(), df, costs + lanes());
    for (auto level = weights.levels.begin() + 1, end = weights.levels.end(); level < end;
         ++level) {
        const floats amplitude = hn::Set(df, level->amplitude);
        costs += batch;
        hn::Store(low.cost(amplitude), df, costs);
        hn::Store(high.cost(amplitude), df, costs + lanes());
    }
}

/// The least cost among a level's points, and the label there.
HWY_INLINE floats best_point(const cell_lanes& cell, const point_weights* points, int bits,
                             bool opposite, hn::Vec<word_tag>& label)
{
    if (opposite) {
        const floats linear = cell.plus_linear_part(points[1], hn::Zero(df));
        label = hn::ShiftRight<31>(hn::BitCast(dw, linear));
        return hn::Sub(cell.square_part(points[1]), hn::Abs(linear));
    }
    floats least = cell.cost(points[0]);
    label = hn::Zero(dw);
    for (uint32_t other = 1; other < 1U << bits; ++other)
        keep_least(cell.cost(points[other]), hn::Set(dw, other), least, label);
    return least;
}

HWY_INLINE void packed_costs(const received_cells& in, ptrdiff_t at,
                             const alphabet_weights& weights, int bits, bool opposite,
                             float* HWY_RESTRICT costs, uint32_t* HWY_RESTRICT labels)
{
    const cell_lanes low(in, at);
    const cell_lanes high(in, at + lanes());
    const point_weights* const points = &weights.points[1];
    auto low_labels = hn::Zero(dw);
    auto high_labels = low_labels;
    for (auto level = ptrdiff_t(weights.levels.size()) - 1; level > 0; --level) {
        hn::Vec<word_tag> label;
        const point_weights* const own = points + ((level - 1) << bits);
        hn::Store(best_point(low, own, bits, opposite, label), df, costs + level * batch);
        low_labels = hn::Or(hn::ShiftLeftSame(low_labels, bits), label);
        hn::Store(best_point(high, own, bits, opposite, label), df,
                  costs + level * batch + lanes());
        high_labels = hn::Or(hn::ShiftLeftSame(high_labels, bits), label);
    }
    hn::Store(low.off(), df, costs);
    hn::Store(high.off(), df, costs + lanes());
    hn::Store(low_labels, dw, labels);
    hn::Store(high_labels, dw, labels + lanes());
}

HWY_INLINE void any_costs(const received_cells& in, ptrdiff_t at, const alphabet_weights& weights,
                          float* HWY_RESTRICT costs, uint32_t* HWY_RESTRICT labels)
{
    const cell_lanes cell(in, at);
    for (const level_weights& level : weights.levels) {
        hn::Vec<word_tag> label;
        hn::Store(best_point(cell, &weights.points[level.first_point], level.bits, false, label),
                  df, costs);
        hn::Store(label, dw, labels);
        costs += batch;
        labels += batch;
    }
}

// Here and in the other kernels, the usual sizes get a copy of their own that the compiler unrolls.
inline void level_costs(const received_cells& in, int cells, const alphabet_weights& weights,
                        float* HWY_RESTRICT costs, uint32_t* HWY_RESTRICT labels)
{
    const ptrdiff_t cell_stride = ptrdiff_t(weights.levels.size()) * batch;
    const int bits = weights.levels.back().bits;
    for (ptrdiff_t cell = 0; cell < cells; ++cell)
        for (ptrdiff_t lane = 0; lane < batch;
             lane += (weights.kind == alphabet_kind::any ? 1 : 2) * lanes()) {
            const ptrdiff_t at = cell * batch + lane;
            float* const own_costs = costs + cell * cell_stride + lane;
            uint32_t* const own_labels = labels + cell * cell_stride + lane;
            if (weights.kind == alphabet_kind::shared_phases)
                shared_phase_costs(in, at, weights, own_costs, own_labels);
            else if (weights.kind == alphabet_kind::opposite_pairs)
                packed_costs(in, at, weights, 1, true, own_costs, own_labels);
            else if (weights.kind == alphabet_kind::any)
                any_costs(in, at, weights, own_costs, own_labels);
            else if (bits == 2)
                packed_costs(in, at, weights, 2, false, own_costs, own_labels);
            else
                packed_costs(in, at, weights, bits, false, own_costs, own_labels);
        }
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
