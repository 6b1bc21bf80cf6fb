// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/aligned.h"

#include <gnuradio/icm/ofdm_layout.h>

namespace gr::icm
{

/// A checked layout. Spectra are held as rows: the used carriers in ascending order, then zeros
/// up to a whole number of SIMD vectors.
struct carrier_map {
    /// Throws std::invalid_argument, naming what is wrong with the layout.
    explicit carrier_map(const ofdm_layout& layout);

    int symbol_len() const { return fft_len + cp_len; }
    int bin(int carrier) const
    {
        if (-fft_len <= carrier && carrier < fft_len)
            return carrier + (carrier < 0 ? fft_len : 0);
        return (carrier % fft_len + fft_len) % fft_len;
    }

    /// The phase step from one carrier to the next that advancing by `samples` causes.
    double slope_of(double samples) const;

    /// Writes the pilots of a frame's `symbol`-th symbol that has any into a row.
    void put_pilots(size_t symbol, sample* row) const;

    /// Used carriers that are neighbours in a row and in an FFT alike.
    struct run {
        int place, bin, count;
    };

    int fft_len;
    int cp_len;
    int used = 0;
    int row_len = 0;
    std::vector<int> carriers; ///< the used ones
    std::vector<int> bins;     ///< their places in an unshifted FFT
    std::vector<run> runs;
    aligned_vector<float> frequencies; ///< `carriers`, as a row
    std::vector<int32_t> data_places;  ///< in a row, in the layout's order
    std::vector<int32_t> pilot_places;
    std::vector<std::vector<sample>> pilot_symbols;
};

} // namespace gr::icm
