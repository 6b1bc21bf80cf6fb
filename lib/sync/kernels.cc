// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "support/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{
namespace
{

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

window_level mix(const sample* in, const sample* mixer, bool is_mirrored, size_t count, sample* out)
{
    vec energy = hn::Zero(d);
    vec peak = energy;
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const complex_vec given = complex_vec::at(in + i);
        const complex_vec mixed = (is_mirrored ? given.conj() : given) * complex_vec::at(mixer + i);
        energy = hn::Add(energy, mixed.norm());
        peak = hn::Max(peak, mixed.norm());
        mixed.put(out + i);
    }
    return {total(d, energy), hn::GetLane(hn::MaxOfLanes(d, peak))};
}

sample correlate(const sample* a, const sample* b, size_t count)
{
    complex_vec sum = complex_vec::all(0);
    for (size_t i = 0; i < count; i += hn::Lanes(d))
        sum = sum + complex_vec::at(a + i) * complex_vec::at(b + i).conj();
    return sum.sum();
}

void prediction_error(const sample* in, const sample* taps, size_t order, size_t count, sample* out)
{
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        complex_vec error = complex_vec::at(in + i);
        for (size_t tap = 0; tap < order; ++tap)
            error = error - complex_vec::at(in + i - 1 - tap) * complex_vec::all(taps[tap]);
        error.put(out + i);
    }
}

} // namespace

const sync_kernels* sync_kernel_table()
{
    static const sync_kernels table{correlate_hops, mix, correlate, prediction_error};
    return &table;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::icm
{

HWY_EXPORT(sync_kernel_table);

const sync_kernels& current_sync_kernels()
{
    return *HWY_DYNAMIC_DISPATCH(sync_kernel_table)();
}

} // namespace gr::icm
#endif
