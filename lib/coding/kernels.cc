// SPDX-License-Identifier: GPL-3.0-or-later
// Compiles the decoders' kernels once for each SIMD target.
#include "coding/kernels.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "coding/k7_kernels-inl.h"
#include "coding/ldpc_kernels-inl.h"
#include "coding/llr_kernels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::icm::HWY_NAMESPACE
{

const coding_kernels* coding_kernel_table()
{
    static const coding_kernels table{k7_trellis::bcjr, ldpc::decode, ldpc::extrinsic,
                                      weigh_extrinsic};
    return &table;
}

} // namespace gr::icm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::icm
{

HWY_EXPORT(coding_kernel_table);

const coding_kernels& current_coding_kernels()
{
    return *HWY_DYNAMIC_DISPATCH(coding_kernel_table)();
}

} // namespace gr::icm
#endif
