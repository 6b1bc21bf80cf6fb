// SPDX-License-Identifier: GPL-3.0-or-later
// From received subcarriers to the table of costs. Included once for each SIMD target.
#if defined(ICM_COST_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_COST_KERNELS
#undef ICM_COST_KERNELS
#else
#define ICM_COST_KERNELS
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;
using float_tag = hn::CappedTag<float, 16>;
using word_tag = hn::RebindToUnsigned<float_tag>;
using int_tag = hn::RebindToSigned<float_tag>;
using floats = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr word_tag dw;
constexpr int_tag di;
constexpr float unreachable = std::numeric_limits<float>::max();

HWY_INLINE ptrdiff_t lanes()
{
    return ptrdiff_t(hn::Lanes(df));
}

// Highway's own interleaved loads take twice the shuffles on wide vectors.
#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void load_pairs(const float* from, floats& even, floats& odd)
{
    hn::LoadInterleaved2(df, from, even, odd);
}
#else
HWY_INLINE void split(floats early, floats late, floats& even, floats& odd)
{
    even = hn::ConcatEven(df, late, early);
    odd = hn::ConcatOdd(df, late, early);
}

HWY_INLINE void load_pairs(const float* from, floats& even, floats& odd)
{
    split(hn::LoadU(df, from), hn::LoadU(df, from + lanes()), even, odd);
}
#endif

HWY_INLINE floats size_of(floats re, floats im, floats gain)
{
    return hn::MulAdd(re, re, hn::MulAdd(im, im, hn::Mul(gain, gain)));
}

/// False for NaN too. What passes cannot overflow in a sum of costs.
HWY_INLINE hn::Mask<float_tag> is_usable(floats size)
{
    return hn::Lt(size, hn::Set(df, unreachable));
}

inline void erase_unusable(float* parts, ptrdiff_t count)
{
    for (float* at = parts; at < parts + count; at += lanes()) {
        const auto usable = is_usable(
            size_of(hn::Load(df, at), hn::Load(df, at + count), hn::Load(df, at + 2 * count)));
        for (float* part = at; part < parts + 3 * count; part += count)
            hn::Store(hn::IfThenElseZero(usable, hn::Load(df, part)), df, part);
    }
}

HWY_INLINE void match_filter(const sample* y, const sample* h, ptrdiff_t count, float* out)
{
    floats size = hn::Zero(df);
    for (ptrdiff_t i = 0; i < count; i += lanes()) {
        floats re;
        floats im;
        floats gain = hn::Set(df, 1);
        load_pairs(reinterpret_cast<const float*>(y + i), re, im);
        if (h) {
            floats h_re;
            floats h_im;
            load_pairs(reinterpret_cast<const float*>(h + i), h_re, h_im);
            const floats z_re = hn::MulAdd(re, h_re, hn::Mul(im, h_im));
            im = hn::NegMulAdd(re, h_im, hn::Mul(im, h_re));
            re = z_re;
            gain = hn::MulAdd(h_re, h_re, hn::Mul(h_im, h_im));
        }
        size = hn::Add(size, size_of(re, im, gain));
        hn::Store(re, df, out + i);
        hn::Store(im, df, out + count + i);
        hn::Store(gain, df, out + 2 * count + i);
    }
    if (HWY_UNLIKELY(!hn::AllTrue(df, is_usable(size))))
        erase_unusable(out, count);
}

/// Moves the even items to the first half and the odd ones to the second.
inline void unzip(const float* in, ptrdiff_t count, float* out)
{
    for (ptrdiff_t i = 0; i < count / 2; i += lanes()) {
        floats even;
        floats odd;
        load_pairs(in + 2 * i, even, odd);
        hn::Store(even, df, out + i);
        hn::Store(odd, df, out + count / 2 + i);
    }
}

inline void unzip_three(const float* in, ptrdiff_t count, float* out)
{
    for (ptrdiff_t i = 0; i < count / 3; i += lanes()) {
        floats a, b, c;
        hn::LoadInterleaved3(df, in + 3 * i, a, b, c);
        hn::Store(a, df, out + i);
        hn::Store(b, df, out + count / 3 + i);
        hn::Store(c, df, out + 2 * count / 3 + i);
    }
}

HWY_INLINE void unzip_four(const float* in, float* out)
{
    for (ptrdiff_t i = 0; i < batch; i += lanes()) {
        floats a, b, c, d;
#if HWY_TARGET == HWY_SCALAR
        hn::LoadInterleaved4(df, in + 4 * i, a, b, c, d);
#else
        floats early_even, early_odd, late_even, late_odd;
        split(hn::Load(df, in + 4 * i), hn::Load(df, in + 4 * i + lanes()), early_even, early_odd);
        split(hn::Load(df, in + 4 * i + 2 * lanes()), hn::Load(df, in + 4 * i + 3 * lanes()),
              late_even, late_odd);
        split(early_even, late_even, a, c);
        split(early_odd, late_odd, b, d);
#endif
        hn::Store(a, df, out + i);
        hn::Store(b, df, out + batch + i);
        hn::Store(c, df, out + 2 * batch + i);
        hn::Store(d, df, out + 3 * batch + i);
    }
}

inline void receive(const sample* y, const sample* h, int block_size, float* out, float* scratch)
{
    const ptrdiff_t count = batch * block_size;
    if (block_size == 4) {
        match_filter(y, h, 4 * batch, scratch);
        for (ptrdiff_t part = 0; part < 12 * batch; part += 4 * batch)
            unzip_four(scratch + part, out + part);
        return;
    }
    const int twos = __builtin_ctz(block_size);
    const int rest = block_size >> twos;
    if (rest > 3) {
        match_filter(y, h, count, scratch);
        for (ptrdiff_t part = 0; part < 3 * count; part += count)
            for (ptrdiff_t n = 0; n < block_size; ++n)
                for (ptrdiff_t lane = 0; lane < batch; ++lane)
                    out[part + n * batch + lane] = scratch[part + lane * block_size + n];
        return;
    }
    // Unzipping by each factor of block_size is a transpose; start where the last ends in `out`.
    const int passes = twos + rest / 3;
    float* from = passes % 2 == 0 ? out : scratch;
    float* to = passes % 2 == 0 ? scratch : out;
    match_filter(y, h, count, from);
    for (int pass = 0; pass < passes; ++pass, std::swap(from, to))
        for (ptrdiff_t part = 0; part < 3 * count; part += count)
            (pass < twos ? unzip : unzip_three)(from + part, count, to + part);
}

/// Minus the least of gain a^2 + linear a for a from `low` to `high`, or near enough. Each cell's
/// costs are raised by this, or a strong cell would round a weak one out of a template's sum.
HWY_INLINE floats depth_of(floats gain, floats linear, float low, float high)
{
    const floats inverse =
        hn::ApproximateReciprocal(hn::MulAdd(gain, hn::Set(df, -2), hn::Set(df, -1e-36F)));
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

    HWY_INLINE floats plus_linear_part(const point_weights& point, floats sum) const
    {
        return hn::MulAdd(d_re, hn::Set(df, point.linear_re),
                          hn::MulAdd(d_im, hn::Set(df, point.linear_im), sum));
    }

    HWY_INLINE floats cost(const point_weights& point) const
    {
        return plus_linear_part(point, square_part(point));
    }

private:
    floats d_re, d_im, d_gain_re, d_gain_im, d_off;
};

/// Lowers `least` to `cost` where that is less, and there sets `choice` to `candidate`.
HWY_INLINE void keep_least(floats cost, hn::Vec<word_tag> candidate, floats& least,
                           hn::Vec<word_tag>& choice)
{
    choice = hn::IfThenElse(hn::RebindMask(dw, hn::Lt(cost, least)), candidate, choice);
    least = hn::Min(least, cost);
}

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

/// Two vectors of one row, side by side. They share the work of reading a plan.
struct duo {
    floats low, high;

    static HWY_INLINE duo all(float value) { return {hn::Set(df, value), hn::Set(df, value)}; }
    static HWY_INLINE duo load(const float* row)
    {
        return {hn::Load(df, row), hn::Load(df, row + lanes())};
    }

    HWY_INLINE void store(float* row) const
    {
        hn::Store(low, df, row);
        hn::Store(high, df, row + lanes());
    }

    HWY_INLINE duo min(duo other) const
    {
        return {hn::Min(low, other.low), hn::Min(high, other.high)};
    }
    HWY_INLINE duo plus(duo other) const
    {
        return {hn::Add(low, other.low), hn::Add(high, other.high)};
    }

    HWY_INLINE duo plus(duo other, float times) const
    {
        return {hn::MulAdd(other.low, hn::Set(df, times), low),
                hn::MulAdd(other.high, hn::Set(df, times), high)};
    }
};

HWY_INLINE duo sum_of(const float* costs, const int32_t* entries, int cells)
{
    duo sum = cells > 0 ? duo::load(costs + entries[0]) : duo::all(0);
    for (int cell = 1; cell < cells; ++cell)
        sum = sum.plus(duo::load(costs + entries[cell]));
    return sum;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
