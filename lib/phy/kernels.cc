// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, vector_len> d;
using vec = hn::Vec<decltype(d)>;

template <class Tag, class Vec>
HWY_INLINE void load(Tag tag, const sample* from, Vec& re, Vec& im)
{
    hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(from), re, im);
}

HWY_INLINE void store(vec re, vec im, sample* to)
{
    hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(to));
}

template <class Tag, class Vec>
HWY_INLINE float total(Tag tag, Vec values)
{
    return hn::GetLane(hn::SumOfLanes(tag, values));
}

template <class Vec>
HWY_INLINE Vec add_norm(Vec re, Vec im, Vec sum)
{
    return hn::MulAdd(re, re, hn::MulAdd(im, im, sum));
}

/// (re, im) *= (by_re, by_im)
template <class Vec>
HWY_INLINE void multiply(Vec& re, Vec& im, Vec by_re, Vec by_im)
{
    const Vec product_re = hn::NegMulAdd(im, by_im, hn::Mul(re, by_re));
    im = hn::MulAdd(re, by_im, hn::Mul(im, by_re));
    re = product_re;
}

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

/// Good to about 1e-6, by series for the half angle: a third of the work of Highway's Sin and Cos.
HWY_INLINE void cos_and_sin(vec angle, vec& cosine, vec& sine)
{
    const vec turns = hn::Mul(angle, hn::Set(d, float(0.5 / M_PI)));
    const vec half = hn::Mul(hn::Sub(turns, hn::Round(turns)), hn::Set(d, float(M_PI)));
    const vec square = hn::Mul(half, half);
    vec odd = hn::Set(d, -1 / 39916800.F);
    vec even = hn::Set(d, -1 / 3628800.F);
    for (const float term : {1 / 362880.F, -1 / 5040.F, 1 / 120.F, -1 / 6.F, 1.F})
        odd = hn::MulAdd(odd, square, hn::Set(d, term));
    for (const float term : {1 / 40320.F, -1 / 720.F, 1 / 24.F, -1 / 2.F, 1.F})
        even = hn::MulAdd(even, square, hn::Set(d, term));
    odd = hn::Mul(odd, half);
    const vec twice_odd = hn::Add(odd, odd);
    sine = hn::Mul(twice_odd, even);
    cosine = hn::NegMulAdd(twice_odd, odd, hn::Set(d, 1));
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

constexpr hn::RebindToUnsigned<decltype(d)> du;
using words = hn::Vec<decltype(du)>;

/// Blackman and Vigna's xoshiro128++, in each lane. Gives its state back when it ends.
class generator
{
public:
    HWY_INLINE explicit generator(uint32_t* state)
        : d_state(state), d_a(hn::LoadU(du, state)), d_b(hn::LoadU(du, state + vector_len)),
          d_c(hn::LoadU(du, state + 2 * vector_len)), d_d(hn::LoadU(du, state + 3 * vector_len))
    {
    }

    HWY_INLINE ~generator()
    {
        hn::StoreU(d_a, du, d_state);
        hn::StoreU(d_b, du, d_state + vector_len);
        hn::StoreU(d_c, du, d_state + 2 * vector_len);
        hn::StoreU(d_d, du, d_state + 3 * vector_len);
    }

    HWY_INLINE words next()
    {
        const words result = hn::Add(hn::RotateRight<25>(hn::Add(d_a, d_d)), d_a);
        const words shifted = hn::ShiftLeft<9>(d_b);
        d_c = hn::Xor(d_c, d_a);
        d_d = hn::Xor(d_d, d_b);
        d_b = hn::Xor(d_b, d_c);
        d_a = hn::Xor(d_a, d_d);
        d_c = hn::Xor(d_c, shifted);
        d_d = hn::RotateRight<21>(d_d);
        return result;
    }

    /// Above 0 and up to `top`, in 2^31 steps.
    HWY_INLINE vec uniform(float top)
    {
        const auto whole =
            hn::BitCast(hn::RebindToSigned<decltype(d)>(), hn::ShiftRight<1>(next()));
        return hn::MulAdd(hn::ConvertTo(d, whole), hn::Set(d, top * 0x1p-31F),
                          hn::Set(d, top * 0x1p-32F));
    }

private:
    uint32_t* d_state;
    words d_a, d_b, d_c, d_d;
};

// Box and Muller's method. The power reaches 22 times its mean: a tail of 2e-10.
void gaussian(uint32_t* state, const sample* base, float mean, float variance, size_t count,
              sample* out)
{
    for (size_t lane = 0; lane < vector_len; lane += hn::Lanes(d)) {
        generator random(state + lane);
        for (size_t i = lane; i < count; i += vector_len) {
            const vec radius =
                hn::Sqrt(hn::Mul(hn::Abs(hn::Log(d, random.uniform(1))), hn::Set(d, variance)));
            vec re = hn::Set(d, mean);
            vec im = hn::Zero(d);
            if (base) {
                load(d, base + i, re, im);
                re = hn::Add(re, hn::Set(d, mean));
            }
            vec cosine, sine;
            cos_and_sin(random.uniform(float(2 * M_PI)), cosine, sine);
            store(hn::MulAdd(radius, cosine, re), hn::MulAdd(radius, sine, im), out + i);
        }
    }
}

void random_bits(uint32_t* state, size_t count, uint8_t* out)
{
    for (size_t lane = 0; lane < vector_len; lane += hn::Lanes(d)) {
        generator random(state + lane);
        for (size_t at = 4 * lane; at < count;) {
            words bits = random.next();
            for (int shift = 0; shift < 8;
                 ++shift, at += 4 * vector_len, bits = hn::ShiftRight<1>(bits))
                hn::StoreU(hn::And(bits, hn::Set(du, 0x01010101)), du,
                           reinterpret_cast<uint32_t*>(out + at));
        }
    }
}

} // namespace

const phy_kernels* phy_kernel_table()
{
    static const phy_kernels table{admit,        clip,  correlate_hops, rotate,     match,
                                   add_gradient, weigh, gaussian,       random_bits};
    return &table;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::icm
{

HWY_EXPORT(phy_kernel_table);

const phy_kernels& current_phy_kernels()
{
    return *HWY_DYNAMIC_DISPATCH(phy_kernel_table)();
}

} // namespace gr::icm
#endif
