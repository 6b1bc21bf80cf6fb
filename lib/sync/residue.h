// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/sample.h>

#include <cstdint>
#include <vector>

namespace gr::icm
{

/// What is left of a stretch of input once all that is known of the signal is taken out.
struct residue {
    int64_t position = 0;
    std::vector<sample> samples;                  ///< zero outside the spans
    std::vector<std::pair<size_t, size_t>> spans; ///< (first, count) of those that are known
    std::vector<sample> signal;                   ///< what was taken out, if anything

    size_t known_samples() const
    {
        size_t total = 0;
        for (const auto& span : spans)
            total += span.second;
        return total;
    }
};

} // namespace gr::icm
