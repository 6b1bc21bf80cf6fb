// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "support/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{
namespace
{

// Sums of the squares of smaller values stay within a float.
constexpr float absurd_value = 1e12F;
// The largest value of a 12-bit converter is 0.9995.
constexpr float full_scale = 0.999F;

template <class Tag>
HWY_INLINE size_t admit_values(Tag tag, const float* in, size_t first, size_t end, float* out,
                               level_sums& sums)
{
    auto energy = hn::Zero(tag);
    for (; first + hn::Lanes(tag) <= end; first += hn::Lanes(tag)) {
        auto value = hn::LoadU(tag, in + first);
        value = hn::IfThenElseZero(hn::Lt(hn::Abs(value), hn::Set(tag, absurd_value)), value);
        energy = hn::MulAdd(value, value, energy);
        sums.clipped += hn::CountTrue(tag, hn::Gt(hn::Abs(value), hn::Set(tag, full_scale)));
        hn::StoreU(value, tag, out + first);
    }
    sums.energy += total(tag, energy);
    return first;
}

void admit(const sample* in, size_t count, sample* out, level_sums& sums)
{
    const auto* const from = reinterpret_cast<const float*>(in);
    auto* const to = reinterpret_cast<float*>(out);
    level_sums local = sums;
    const size_t done = admit_values(d, from, 0, 2 * count, to, local);
    admit_values(hn::CappedTag<float, 1>(), from, done, 2 * count, to, local);
    sums = local;
}

size_t clip(const sample* in, size_t count, sample* out)
{
    const auto* const from = reinterpret_cast<const float*>(in);
    auto* const to = reinterpret_cast<float*>(out);
    const vec one = hn::Set(d, 1);
    size_t clipped = 0;
    size_t i = 0;
    for (; i + hn::Lanes(d) <= 2 * count; i += hn::Lanes(d)) {
        const vec value = hn::LoadU(d, from + i);
        clipped += hn::CountTrue(d, hn::Gt(hn::Abs(value), one));
        hn::StoreU(hn::Min(hn::Max(value, hn::Neg(one)), one), d, to + i);
    }
    for (; i < 2 * count; ++i) {
        clipped += size_t(std::abs(from[i]) > 1);
        to[i] = std::clamp(from[i], -1.F, 1.F);
    }
    return clipped;
}

float energy(const sample* values, size_t count)
{
    vec sum = hn::Zero(d);
    for (size_t i = 0; i < count; i += hn::Lanes(d))
        sum = hn::Add(sum, complex_vec::at(values + i).norm());
    return total(d, sum);
}

void scaled_product(const sample* a, const sample* b, sample gain, size_t count, sample* out)
{
#if HWY_TARGET == HWY_SCALAR
    for (size_t i = 0; i < count; ++i)
        out[i] = a[i] * b[i] * gain;
#else
    // With I and Q left interleaved, no shuffle crosses the halves of a vector.
    const vec signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    const auto times = [](vec value, vec real, vec signed_imaginary) HWY_ATTR {
        return hn::MulAdd(value, real, hn::Mul(hn::Reverse2(d, value), signed_imaginary));
    };
    const vec gain_real = hn::Set(d, gain.real());
    const vec gain_imaginary = hn::Mul(signs, hn::Set(d, gain.imag()));
    for (size_t i = 0; i < 2 * count; i += hn::Lanes(d)) {
        const vec first = hn::LoadU(d, reinterpret_cast<const float*>(a) + i);
        const vec second = hn::LoadU(d, reinterpret_cast<const float*>(b) + i);
        const vec product = times(first, hn::DupEven(second), hn::Mul(signs, hn::DupOdd(second)));
        hn::StoreU(times(product, gain_real, gain_imaginary), d, reinterpret_cast<float*>(out) + i);
    }
#endif
}

void rotate(const sample* in, const float* frequencies, const float* offsets, rotation by,
            size_t count, sample* out)
{
    if (!offsets && by.phase == 0 && by.slope == 0) {
        for (size_t i = 0; i < count; i += hn::Lanes(d))
            (complex_vec::at(in + i) * complex_vec::all(by.gain)).put(out + i);
        return;
    }
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        vec angle =
            hn::MulAdd(hn::LoadU(d, frequencies + i), hn::Set(d, by.slope), hn::Set(d, by.phase));
        if (offsets)
            angle = hn::Add(angle, hn::LoadU(d, offsets + i));
        complex_vec turn = complex_vec::all(0);
        cos_and_sin(angle, turn.re, turn.im);
        (complex_vec::at(in + i) * complex_vec::all(by.gain) * turn).put(out + i);
    }
}

} // namespace

const signal_kernels* signal_kernel_table()
{
    static const signal_kernels table{admit, clip, energy, scaled_product, rotate};
    return &table;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::icm
{

HWY_EXPORT(signal_kernel_table);

const signal_kernels& current_signal_kernels()
{
    return *HWY_DYNAMIC_DISPATCH(signal_kernel_table)();
}

} // namespace gr::icm
#endif
