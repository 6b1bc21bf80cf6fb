// SPDX-License-Identifier: GPL-3.0-or-later
// Solves A x = b for a small Hermitian positive definite A, as L L^H x = b (Golub and Van Loan,
// Matrix Computations, section 4.2).
#pragma once

#include <array>
#include <cmath>
#include <complex>

namespace gr::icm
{

/// `Value` is double or std::complex<double>.
template <typename Value, size_t Most>
class cholesky
{
public:
    using vector = std::array<Value, Most>;

    /// `entry(row, column)` is asked for the lower half only.
    template <typename Entry>
    cholesky(size_t size, Entry entry) : d_size(size)
    {
        for (size_t row = 0; row < size; ++row)
            for (size_t column = 0; column <= row; ++column) {
                Value rest = entry(row, column);
                for (size_t k = 0; k < column; ++k)
                    rest -= d_lower[row][k] * conjugate(d_lower[column][k]);
                if (row == column)
                    d_inverse_diagonal[row] = 1 / std::sqrt(std::real(rest));
                else
                    d_lower[row][column] = rest * d_inverse_diagonal[column];
            }
    }

    vector solve(vector x) const
    {
        for (size_t row = 0; row < d_size; ++row) {
            for (size_t k = 0; k < row; ++k)
                x[row] -= d_lower[row][k] * x[k];
            x[row] *= d_inverse_diagonal[row];
        }
        for (size_t row = d_size; row-- > 0;) {
            x[row] *= d_inverse_diagonal[row];
            for (size_t k = 0; k < row; ++k)
                x[k] -= conjugate(d_lower[row][k]) * x[row];
        }
        return x;
    }

private:
    static double conjugate(double value) { return value; }
    static std::complex<double> conjugate(std::complex<double> value) { return std::conj(value); }

    size_t d_size;
    std::array<vector, Most> d_lower{};
    std::array<double, Most> d_inverse_diagonal{};
};

} // namespace gr::icm
