// SPDX-License-Identifier: GPL-3.0-or-later
// Between rows by bit and a stream of LLRs. Included once for each SIMD target.
#if defined(ICM_TRANSPOSE_KERNELS) == defined(HWY_TARGET_TOGGLE)
#ifdef ICM_TRANSPOSE_KERNELS
#undef ICM_TRANSPOSE_KERNELS
#else
#define ICM_TRANSPOSE_KERNELS
#endif

#include "detect/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

#if HWY_TARGET != HWY_SCALAR
/// Four by four: the widest transpose that every target does in registers.
HWY_INLINE void transpose_tile(const float* in, ptrdiff_t in_stride, float* out,
                               ptrdiff_t out_stride)
{
    const hn::Full128<float> d4;
    const hn::Full128<uint64_t> d2;
    const auto store_two = [&](auto upper, auto lower, float* to) HWY_ATTR {
        const auto a = hn::BitCast(d2, upper);
        const auto b = hn::BitCast(d2, lower);
        hn::StoreU(hn::BitCast(d4, hn::InterleaveLower(d2, a, b)), d4, to);
        hn::StoreU(hn::BitCast(d4, hn::InterleaveUpper(d2, a, b)), d4, to + out_stride);
    };
    const auto a = hn::LoadU(d4, in), b = hn::LoadU(d4, in + in_stride);
    const auto c = hn::LoadU(d4, in + 2 * in_stride), d = hn::LoadU(d4, in + 3 * in_stride);
    store_two(hn::InterleaveLower(d4, a, b), hn::InterleaveLower(d4, c, d), out);
    store_two(hn::InterleaveUpper(d4, a, b), hn::InterleaveUpper(d4, c, d), out + 2 * out_stride);
}
#endif

inline void transpose(const float* in, ptrdiff_t rows, ptrdiff_t columns, ptrdiff_t in_stride,
                      float* out, ptrdiff_t out_stride)
{
#if HWY_TARGET != HWY_SCALAR
    if (rows >= 4 && columns >= 4) {
        // The last tiles overlap their neighbours.
        for (ptrdiff_t down = 0; down < rows; down += 4)
            for (ptrdiff_t across = 0; across < columns; across += 4) {
                const ptrdiff_t row = std::min(down, rows - 4);
                const ptrdiff_t column = std::min(across, columns - 4);
                transpose_tile(in + row * in_stride + column, in_stride,
                               out + column * out_stride + row, out_stride);
            }
        return;
    }
#endif
    for (ptrdiff_t row = 0; row < rows; ++row)
        for (ptrdiff_t column = 0; column < columns; ++column)
            out[column * out_stride + row] = in[row * in_stride + column];
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
