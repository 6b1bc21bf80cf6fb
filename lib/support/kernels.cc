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

template <class Tag>
HWY_INLINE size_t admit_values(Tag tag, const float* in, size_t first, size_t end, float* out,
                               level_sums& sums)
{
    auto energy = hn::Zero(tag);
    for (; first + hn::Lanes(tag) <= end; first += hn::Lanes(tag)) {
        auto value = hn::LoadU(tag, in + first);
        value = hn::IfThenElseZero(hn::Lt(hn::Abs(value), hn::Set(tag, 1e12F)), value);
        energy = hn::MulAdd(value, value, energy);
        sums.clipped += hn::CountTrue(tag, hn::Gt(hn::Abs(value), hn::Set(tag, 0.999F)));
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

void correlate_hops(const sample* in, size_t lag, size_t hop, size_t hops, hop_sums* out)
{
    constexpr hn::CappedTag<float, 8> d8;
    using vec8 = hn::Vec<decltype(d8)>;
    for (size_t index = 0; index < hops; ++index, in += hop) {
        vec8 sum_re = hn::Zero(d8);
        vec8 sum_im = sum_re;
        vec8 energy = sum_re;
        for (size_t i = 0; i < hop; i += hn::Lanes(d8)) {
            vec8 early_re, early_im, re, im;
            load(d8, in + i, early_re, early_im);
            load(d8, in + i + lag, re, im);
            energy = add_norm(re, im, add_norm(early_re, early_im, energy));
            multiply(re, im, early_re, hn::Neg(early_im));
            sum_re = hn::Add(sum_re, re);
            sum_im = hn::Add(sum_im, im);
        }
        out[index] = {{total(d8, sum_re), total(d8, sum_im)}, total(d8, energy) / 2};
    }
}

void rotate(const sample* in, const float* frequencies, const float* offsets, float phase,
            float slope, size_t count, sample* out)
{
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        vec angle = hn::MulAdd(hn::LoadU(d, frequencies + i), hn::Set(d, slope), hn::Set(d, phase));
        if (offsets)
            angle = hn::Add(angle, hn::LoadU(d, offsets + i));
        vec re, im, cosine, sine;
        cos_and_sin(angle, cosine, sine);
        load(d, in + i, re, im);
        multiply(re, im, cosine, sine);
        store(re, im, out + i);
    }
}

match_sums match(const sample* y, const sample* h, const sample* x, const float* frequencies,
                 size_t count)
{
    vec sum_re = hn::Zero(d);
    vec sum_im = sum_re, tilt = sum_re, energy = sum_re, spread = sum_re;
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        vec re, im, expected_re, expected_im, x_re, x_im;
        load(d, y + i, re, im);
        load(d, h + i, expected_re, expected_im);
        load(d, x + i, x_re, x_im);
        multiply(expected_re, expected_im, x_re, x_im);
        multiply(re, im, expected_re, hn::Neg(expected_im));
        const vec frequency = hn::LoadU(d, frequencies + i);
        const vec power = add_norm(expected_re, expected_im, hn::Zero(d));
        sum_re = hn::Add(sum_re, re);
        sum_im = hn::Add(sum_im, im);
        tilt = hn::MulAdd(frequency, im, tilt);
        energy = hn::Add(energy, power);
        spread = hn::MulAdd(hn::Mul(frequency, frequency), power, spread);
    }
    return {
        {total(d, sum_re), total(d, sum_im)}, total(d, tilt), total(d, energy), total(d, spread)};
}

float add_gradient(const sample* y, const sample* h, const sample* x, size_t count,
                   sample* gradient)
{
    vec error = hn::Zero(d);
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        vec re, im, other_re, other_im, x_re, x_im;
        load(d, y + i, re, im);
        load(d, h + i, other_re, other_im);
        load(d, x + i, x_re, x_im);
        multiply(other_re, other_im, x_re, x_im);
        re = hn::Sub(re, other_re);
        im = hn::Sub(im, other_im);
        error = add_norm(re, im, error);
        multiply(re, im, x_re, hn::Neg(x_im));
        load(d, gradient + i, other_re, other_im);
        store(hn::Add(re, other_re), hn::Add(im, other_im), gradient + i);
    }
    return total(d, error);
}

void weigh(const sample* in, size_t inputs, const float* weights, sample* out)
{
    for (size_t lane = 0; lane < vector_len; lane += hn::Lanes(d)) {
        const auto add = [&](size_t i, vec& re, vec& im) HWY_ATTR {
            const vec weight = hn::LoadU(d, weights + i * vector_len + lane);
            re = hn::MulAdd(weight, hn::Set(d, in[i].real()), re);
            im = hn::MulAdd(weight, hn::Set(d, in[i].imag()), im);
        };
        // Two sums, as each step has to wait for the one before.
        vec re = hn::Zero(d);
        vec im = re, other_re = re, other_im = re;
        for (size_t i = 0; i + 1 < inputs; i += 2) {
            add(i, re, im);
            add(i + 1, other_re, other_im);
        }
        if (inputs % 2 != 0)
            add(inputs - 1, re, im);
        store(hn::Add(re, other_re), hn::Add(im, other_im), out + lane);
    }
}

} // namespace

const signal_kernels* signal_kernel_table()
{
    static const signal_kernels table{admit, clip,         correlate_hops, rotate,
                                      match, add_gradient, weigh};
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
