// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/carrier_map.h"

#include <gnuradio/fft/fft.h>

namespace gr::icm
{

struct delay_span {
    int first = 0; ///< the earliest path worth the name, in samples
    int last = 0;
    float noise = 0; ///< of each value of the estimate, judged from the delays with no path

    int centre() const { return first + (last - first + 1) / 2; }
};

/// Finds where in delay a channel's paths lie, from a noisy estimate of it.
class delay_profile
{
public:
    explicit delay_profile(const carrier_map& map);

    /// The centre is within half an FFT of zero.
    delay_span measure(const sample* estimate);

private:
    const carrier_map& d_map;
    gr::fft::fft_complex_rev d_fft;
    std::vector<float> d_taper;
    std::vector<float> d_power;
    std::vector<float> d_sorted;
};

} // namespace gr::icm
