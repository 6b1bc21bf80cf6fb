// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/aligned.h"

namespace gr::icm
{

/// A row (carrier_map.h) for each symbol of a frame. It only grows, and new rows are zeros.
template <typename T>
class grid
{
public:
    explicit grid(size_t row_len, size_t rows = 0) : d_row_len(row_len), d_values(rows * row_len) {}

    void extend(size_t rows)
    {
        if (rows * d_row_len > d_values.size())
            d_values.resize(rows * d_row_len);
    }

    T* operator[](size_t row) { return d_values.data() + row * d_row_len; }
    const T* operator[](size_t row) const { return d_values.data() + row * d_row_len; }

private:
    size_t d_row_len;
    aligned_vector<T> d_values;
};

} // namespace gr::icm
