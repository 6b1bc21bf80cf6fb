// SPDX-License-Identifier: GPL-3.0-or-later
// From y and h to rows, one lane for each block. Included once for each SIMD target.
#if defined(ICM_RECEIVE_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_RECEIVE_KERNELS
#undef ICM_RECEIVE_KERNELS
#else
#define ICM_RECEIVE_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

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

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
