// SPDX-License-Identifier: GPL-3.0-or-later
// The vector types and steps that the kernels share. Included once for each SIMD target.
#if defined(ICM_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_LANES
#undef ICM_LANES
#else
#define ICM_LANES
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;
using float_tag = hn::CappedTag<float, 16>;
using word_tag = hn::RebindToUnsigned<float_tag>;
using int_tag = hn::RebindToSigned<float_tag>;
// Keep these in plain arrays: on NEON, std::array cannot inline their constructor.
using floats = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr word_tag dw;
constexpr int_tag di;
constexpr float unreachable = std::numeric_limits<float>::max();
/// Keeps a divisor off 0, with a reciprocal that is still finite.
constexpr float least_divisor = 1e-36F;

HWY_INLINE ptrdiff_t lanes()
{
    return ptrdiff_t(hn::Lanes(df));
}

/// a + b, to the last bit. On AMD's cores Min shares the adders, so a search runs nearly twice as
/// fast if the multipliers do its sums.
HWY_INLINE floats sum(floats a, floats b)
{
    return HWY_NATIVE_FMA ? hn::MulAdd(a, hn::Set(df, 1), b) : hn::Add(a, b);
}

/// Brings infinities back to the largest floats.
HWY_INLINE floats finite(floats values)
{
    return hn::Min(hn::Max(values, hn::Set(df, -unreachable)), hn::Set(df, unreachable));
}

/// A bit for each lane, the first lowest.
template <typename Tag>
HWY_INLINE uint64_t lanes_in(Tag tag, hn::Mask<Tag> mask)
{
    uint64_t bits = 0;
    hn::StoreMaskBits(tag, mask, reinterpret_cast<uint8_t*>(&bits));
    return bits;
}

/// Lowers `least` to `cost` where that is less, and there sets `choice` to `candidate`.
HWY_INLINE void keep_least(floats cost, hn::Vec<word_tag> candidate, floats& least,
                           hn::Vec<word_tag>& choice)
{
    choice = hn::IfThenElse(hn::RebindMask(dw, hn::Lt(cost, least)), candidate, choice);
    least = hn::Min(least, cost);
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
    HWY_INLINE duo max(duo other) const
    {
        return {hn::Max(low, other.low), hn::Max(high, other.high)};
    }
    HWY_INLINE duo minus(duo other) const
    {
        return {hn::Sub(low, other.low), hn::Sub(high, other.high)};
    }
    HWY_INLINE duo plus(duo other) const { return {sum(low, other.low), sum(high, other.high)}; }

    HWY_INLINE duo plus(duo other, float times) const
    {
        return {hn::MulAdd(other.low, hn::Set(df, times), low),
                hn::MulAdd(other.high, hn::Set(df, times), high)};
    }
};

HWY_INLINE duo sum_of(const float* costs, const int32_t* entries, int cells)
{
    duo total = cells > 0 ? duo::load(costs + entries[0]) : duo::all(0);
    for (int cell = 1; cell < cells; ++cell)
        total = total.plus(duo::load(costs + entries[cell]));
    return total;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
