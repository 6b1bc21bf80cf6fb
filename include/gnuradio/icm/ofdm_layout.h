// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// The shape of an OFDM symbol. Carriers count from the centre, and may be negative.
struct ofdm_layout {
    int fft_len = 64;
    int cp_len = 16;
    std::vector<int> data_carriers;
    std::vector<int> pilot_carriers;
    /// One row for each symbol in turn, repeated. If empty, a pseudo-random sign per symbol.
    std::vector<std::vector<sample>> pilot_symbols;
};

/// Data on 3/4 of the carriers and pilots on 1/16; at 64, the carriers of GNU Radio's own OFDM.
ICM_API ofdm_layout standard_layout(int fft_len = 64, int cp_len = 16);

} // namespace gr::icm
