// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstddef>
#include <new>

namespace gr::icm
{

/// Detectors work on this many blocks at once, one per SIMD lane: two of the widest vectors.
constexpr ptrdiff_t batch = 32;

/// An aligned table whose rows hold one value for each block of a batch.
template <typename T>
class rows
{
public:
    explicit rows(size_t count) : d_values(hwy::AllocateAligned<T>((count + 1) * batch))
    {
        if (!d_values)
            throw std::bad_alloc();
        std::fill_n(d_values.get(), (count + 1) * batch, T{});
    }

    T* operator[](ptrdiff_t row) { return d_values.get() + row * batch; }
    const T* operator[](ptrdiff_t row) const { return d_values.get() + row * batch; }

private:
    hwy::AlignedFreeUniquePtr<T[]> d_values;
};

} // namespace gr::icm
