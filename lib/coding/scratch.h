// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>

namespace gr::icm
{

/// Working memory that is aligned for any vector, and only ever grows.
template <typename T>
class scratch
{
public:
    /// Room for `count` values. Growing replaces the old values with zeros.
    T* reserve(size_t count)
    {
        if (count > d_count) {
            d_values = hwy::AllocateAligned<T>(count);
            d_count = d_values ? count : 0;
            if (!d_values)
                throw std::bad_alloc();
            std::fill_n(d_values.get(), count, T{});
        }
        return d_values.get();
    }

private:
    hwy::AlignedFreeUniquePtr<T[]> d_values;
    size_t d_count = 0;
};

} // namespace gr::icm
