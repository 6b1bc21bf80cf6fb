// SPDX-License-Identifier: GPL-3.0-or-later
// Steps over whole arrays of LLRs. Included once for each SIMD target.
#if defined(ICM_LLR_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_LLR_KERNELS
#undef ICM_LLR_KERNELS
#else
#define ICM_LLR_KERNELS
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

namespace hn = hwy::HWY_NAMESPACE;

/// Calls step(tag, first) over `count` floats: whole vectors, fours, then single lanes.
template <class Step>
HWY_INLINE void over_llrs(size_t count, const Step& step)
{
    const hn::ScalableTag<float> whole;
    size_t first = 0;
    for (; first + hn::Lanes(whole) <= count; first += hn::Lanes(whole))
        step(whole, first);
    const hn::CappedTag<float, 4> four;
    for (; first + hn::Lanes(four) <= count; first += hn::Lanes(four))
        step(four, first);
    for (; first < count; ++first)
        step(hn::CappedTag<float, 1>(), first);
}

HWY_INLINE void quantise(const float* llrs, size_t count, float scale, float limit, int16_t* out)
{
    over_llrs(count, [&](auto d, size_t at) HWY_ATTR {
        const hn::Rebind<int16_t, decltype(d)> narrow;
        const auto scaled = hn::Mul(hn::LoadU(d, llrs + at), hn::Set(d, scale));
        const auto limited = hn::Min(hn::Max(scaled, hn::Set(d, -limit)), hn::Set(d, limit));
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(limited)), narrow, out + at);
    });
}

float weigh_extrinsic(float* extrinsic, const float* llrs, size_t count, float weight)
{
    // A bit with LLR L has an entropy of about (1 - |L| / 7)^2.
    constexpr float certain_llr = 7;
    const hn::ScalableTag<float> whole;
    HWY_ALIGN float sums[hn::MaxLanes(whole)]{};
    over_llrs(count, [&](auto d, size_t at) HWY_ATTR {
        const auto weighted = hn::Mul(hn::LoadU(d, extrinsic + at), hn::Set(d, weight));
        hn::StoreU(weighted, d, extrinsic + at);
        const auto size = hn::Abs(hn::Add(weighted, hn::LoadU(d, llrs + at)));
        const auto doubt = hn::Max(hn::Sub(hn::Set(d, certain_llr), size), hn::Zero(d));
        hn::Store(hn::MulAdd(doubt, doubt, hn::Load(d, sums)), d, sums);
    });
    return hn::GetLane(hn::SumOfLanes(whole, hn::Load(whole, sums))) /
           (certain_llr * certain_llr * float(count));
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
