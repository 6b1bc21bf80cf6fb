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
using float_tag = hn::CappedTag<float, batch>;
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

HWY_INLINE void match_filter(const sample* y, const sample* h, ptrdiff_t count, float* out)
{
    for (ptrdiff_t i = 0; i < count; i += lanes()) {
        floats re;
        floats im;
        floats gain = hn::Set(df, 1);
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(y + i), re, im);
        if (h) {
            floats h_re;
            floats h_im;
            hn::LoadInterleaved2(df, reinterpret_cast<const float*>(h + i), h_re, h_im);
            const floats z_re = hn::MulAdd(re, h_re, hn::Mul(im, h_im));
            im = hn::NegMulAdd(re, h_im, hn::Mul(im, h_re));
            re = z_re;
            gain = hn::MulAdd(h_re, h_re, hn::Mul(h_im, h_im));
        }
        // False for NaN too. What passes cannot overflow in a sum of costs.
        const auto usable =
            hn::Lt(hn::Add(hn::Add(hn::Abs(re), hn::Abs(im)), gain), hn::Set(df, 1e32F));
        hn::Store(hn::IfThenElseZero(usable, re), df, out + i);
        hn::Store(hn::IfThenElseZero(usable, im), df, out + count + i);
        hn::Store(hn::IfThenElseZero(usable, gain), df, out + 2 * count + i);
    }
}

/// Moves the even items to the first half and the odd ones to the second.
HWY_INLINE void unzip(const float* in, ptrdiff_t count, float* out)
{
    for (ptrdiff_t i = 0; i < count / 2; i += lanes()) {
        floats even;
        floats odd;
        hn::LoadInterleaved2(df, in + 2 * i, even, odd);
        hn::Store(even, df, out + i);
        hn::Store(odd, df, out + count / 2 + i);
    }
}

inline void receive(const sample* y, const sample* h, int block_size, float* out, float* scratch)
{
    const ptrdiff_t count = batch * block_size;
    if (!is_power_of_two(block_size)) {
        match_filter(y, h, count, scratch);
        for (ptrdiff_t part = 0; part < 3 * count; part += count)
            for (ptrdiff_t n = 0; n < block_size; ++n)
                for (ptrdiff_t lane = 0; lane < batch; ++lane)
                    out[part + n * batch + lane] = scratch[part + lane * block_size + n];
        return;
    }
    // Unzipping log2(block_size) times is a transpose; start where the last pass ends in `out`.
    const int passes = floor_log2(block_size);
    float* from = passes % 2 == 0 ? out : scratch;
    float* to = passes % 2 == 0 ? scratch : out;
    match_filter(y, h, count, from);
    for (int pass = 0; pass < passes; ++pass, std::swap(from, to))
        for (ptrdiff_t part = 0; part < 3 * count; part += count)
            unzip(from + part, count, to + part);
}

HWY_INLINE floats point_cost(const point_weights& point, floats re, floats im, floats gain_re,
                             floats gain_im)
{
    floats cost = hn::Mul(gain_re, hn::Set(df, point.square_re));
    cost = hn::MulAdd(gain_im, hn::Set(df, point.square_im), cost);
    cost = hn::MulAdd(re, hn::Set(df, point.linear_re), cost);
    return hn::MulAdd(im, hn::Set(df, point.linear_im), cost);
}

/// Lowers `least` to `cost` where that is less, and there sets `choice` to `candidate`.
HWY_INLINE void keep_least(floats cost, uint32_t candidate, floats& least,
                           hn::Vec<word_tag>& choice)
{
    choice =
        hn::IfThenElse(hn::RebindMask(dw, hn::Lt(cost, least)), hn::Set(dw, candidate), choice);
    least = hn::Min(least, cost);
}

HWY_INLINE void shared_phase_costs(floats re, floats im, floats gain,
                                   const alphabet_weights& weights, float* HWY_RESTRICT costs,
                                   uint32_t* HWY_RESTRICT symbols)
{
    const level_weights* const levels = weights.levels.data();
    const auto level_count = ptrdiff_t(weights.levels.size());
    const point_weights* const ring = &weights.points[levels[1].first_point];
    const uint32_t width = uint32_t(levels[1].bits) << symbol_width_shift;
    floats linear = hn::Set(df, unreachable);
    auto symbol = hn::Zero(dw);
    for (uint32_t label = 0; label < 1U << levels[1].bits; ++label)
        keep_least(hn::MulAdd(re, hn::Set(df, ring[label].linear_re),
                              hn::Mul(im, hn::Set(df, ring[label].linear_im))),
                   width | label, linear, symbol);

    const floats square = hn::Mul(gain, hn::Set(df, ring->square_re + ring->square_im));
    floats least = hn::Zero(df);
    for (ptrdiff_t level = 1; level < level_count; ++level) {
        const floats amplitude = hn::Set(df, levels[level].amplitude);
        least = hn::Min(least, hn::Mul(amplitude, hn::MulAdd(amplitude, square, linear)));
    }
    hn::Store(hn::Neg(least), df, costs);
    for (ptrdiff_t level = 1; level < level_count; ++level) {
        const floats amplitude = hn::Set(df, levels[level].amplitude);
        const floats cost = hn::Mul(amplitude, hn::MulAdd(amplitude, square, linear));
        hn::Store(hn::Sub(cost, least), df, costs + level * batch);
        hn::Store(symbol, dw, symbols + level * batch);
    }
}

HWY_INLINE void any_point_costs(floats re, floats im, floats gain_re, floats gain_im,
                                const alphabet_weights& weights, float* HWY_RESTRICT costs,
                                uint32_t* HWY_RESTRICT symbols)
{
    const point_weights* point = weights.points.data();
    floats least_of_all = hn::Set(df, unreachable);
    ptrdiff_t end = 0;
    for (const level_weights& level : weights.levels) {
        const uint32_t width = uint32_t(level.bits) << symbol_width_shift;
        floats least = point_cost(*point++, re, im, gain_re, gain_im);
        auto symbol = hn::Set(dw, width);
        for (uint32_t label = 1; label < 1U << level.bits; ++label)
            keep_least(point_cost(*point++, re, im, gain_re, gain_im), width | label, least, symbol);
        least_of_all = hn::Min(least_of_all, least);
        hn::Store(least, df, costs + end);
        hn::Store(symbol, dw, symbols + end);
        end += batch;
    }
    for (ptrdiff_t at = 0; at < end; at += batch)
        hn::Store(hn::Sub(hn::Load(df, costs + at), least_of_all), df, costs + at);
}

// Each cell's least cost is taken off, or a strong cell would round a weak one out of the sum.
inline void level_costs(const received_cells& in, int cells, const alphabet_weights& weights,
                        float* costs, uint32_t* symbols)
{
    const auto levels = ptrdiff_t(weights.levels.size());
    for (ptrdiff_t cell = 0; cell < cells; ++cell)
        for (ptrdiff_t lane = 0; lane < batch; lane += lanes()) {
            const ptrdiff_t at = cell * batch + lane;
            const ptrdiff_t entry = cell * levels * batch + lane;
            const floats re = hn::Load(df, in.re + at);
            const floats im = hn::Load(df, in.im + at);
            const floats gain = hn::Load(df, in.gain_re + at);
            if (weights.shared_phases)
                shared_phase_costs(re, im, gain, weights, costs + entry, symbols + entry);
            else
                any_point_costs(re, im, gain, hn::Load(df, in.gain_im + at), weights, costs + entry,
                                symbols + entry);
        }
}

HWY_INLINE floats template_cost(const float* costs, const int32_t* entries, int cells)
{
    floats sum = hn::Load(df, costs + entries[0]);
    for (int cell = 1; cell < cells; ++cell)
        sum = hn::Add(sum, hn::Load(df, costs + entries[cell]));
    return sum;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
