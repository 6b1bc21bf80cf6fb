// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace icm_virtual::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> d;

// I and Q stay side by side. A target of one lane cannot hold both, and leaves all to the tails.
#if HWY_TARGET != HWY_SCALAR
using vec = hn::Vec<decltype(d)>;
constexpr size_t step = hn::MaxLanes(d) / 2;

HWY_INLINE vec load(const sample* from)
{
    return hn::LoadU(d, reinterpret_cast<const float*>(from));
}

HWY_INLINE void store(vec values, sample* to)
{
    hn::StoreU(values, d, reinterpret_cast<float*>(to));
}

HWY_INLINE vec repeated(sample value)
{
    return hn::OddEven(hn::Set(d, value.imag()), hn::Set(d, value.real()));
}

HWY_INLINE vec product(vec a, vec b)
{
    const vec cross = hn::Mul(hn::Reverse2(d, a), hn::DupOdd(b));
    return hn::MulAdd(a, hn::DupEven(b), hn::OddEven(cross, hn::Neg(cross)));
}
#endif

void widen(const int16_t* in, float scale, size_t count, float* out)
{
    const hn::Rebind<int16_t, decltype(d)> narrow;
    const hn::Rebind<int32_t, decltype(d)> wide;
    size_t i = 0;
    for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
        const auto values = hn::ConvertTo(d, hn::PromoteTo(wide, hn::LoadU(narrow, in + i)));
        hn::StoreU(hn::Mul(values, hn::Set(d, scale)), d, out + i);
    }
    for (; i < count; ++i)
        out[i] = scale * float(in[i]);
}

void add_scaled(const sample* in, sample gain, size_t count, sample* sum)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const vec gains = repeated(gain);
    for (; i + step <= count; i += step)
        store(hn::Add(load(sum + i), product(load(in + i), gains)), sum + i);
#endif
    for (; i < count; ++i)
        sum[i] += gain * in[i];
}

void multiply(const sample* factors, sample gain, size_t count, sample* values)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const vec gains = repeated(gain);
    for (; i + step <= count; i += step)
        store(product(load(values + i), product(load(factors + i), gains)), values + i);
#endif
    for (; i < count; ++i)
        values[i] *= gain * factors[i];
}

template <class Tag>
HWY_INLINE size_t quantise_from(Tag tag, size_t i, float steps, size_t count, float* values)
{
    const auto one = hn::Set(tag, 1), grid = hn::Set(tag, steps);
    for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
        const auto value = hn::LoadU(tag, values + i);
        const auto held =
            hn::IfThenElse(hn::Lt(hn::Abs(value), one), value, hn::CopySign(one, value));
        // A division, so that full scale is exactly 1.
        hn::StoreU(hn::Div(hn::Round(hn::Mul(held, grid)), grid), tag, values + i);
    }
    return i;
}

void quantise(float steps, size_t count, float* values)
{
    const size_t done = quantise_from(d, 0, steps, count, values);
    quantise_from(hn::CappedTag<float, 1>(), done, steps, count, values);
}

sample weigh(const float* weights, const sample* values, size_t count)
{
    sample sum;
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    vec sums = hn::Zero(d);
    for (; i + step <= count; i += step)
        sums = hn::MulAdd(hn::LoadU(d, weights + 2 * i), load(values + i), sums);
    sum = {hn::GetLane(hn::SumOfLanes(d, hn::OddEven(hn::Zero(d), sums))),
           hn::GetLane(hn::SumOfLanes(d, hn::OddEven(sums, hn::Zero(d))))};
#endif
    for (; i < count; ++i)
        sum += weights[2 * i] * values[i];
    return sum;
}

} // namespace

kernel_table table()
{
    return {widen, add_scaled, multiply, quantise, weigh};
}

} // namespace icm_virtual::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace icm_virtual
{

HWY_EXPORT(table);

const kernel_table& kernels()
{
    static const kernel_table chosen = HWY_DYNAMIC_DISPATCH(table)();
    return chosen;
}

} // namespace icm_virtual
#endif
