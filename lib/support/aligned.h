// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::icm
{

/// The widest vector is a whole cache line, and costs twice as much if it straddles two.
template <typename T>
struct line_allocator {
    using value_type = T;
    static constexpr std::align_val_t line{64};

    line_allocator() = default;
    template <typename Other>
    explicit line_allocator(const line_allocator<Other>& /*other*/)
    {
    }

    T* allocate(size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), line)); }
    void deallocate(T* values, size_t /*count*/) { ::operator delete(values, line); }

    bool operator==(const line_allocator& /*other*/) const { return true; }
    bool operator!=(const line_allocator& /*other*/) const { return false; }
};

template <typename T>
using aligned_vector = std::vector<T, line_allocator<T>>;

} // namespace gr::icm
