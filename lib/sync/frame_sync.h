// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/space_time.h"

#include <array>
#include <tuple>

namespace gr::icm
{

/// Where and how a frame lies in the input.
struct frame_sync {
    int64_t start = 0;       ///< as a path halfway between the first and the last would have it
    int spread = 0;          ///< samples from the first path to the last
    int window = 0;          ///< samples by which FFT windows lie later than such a path wants
    bool is_tapered = false; ///< their edges fade over the spare prefix
    bool repairs_impulses = true;
    bool is_mirrored = false; ///< the input is the conjugate of what was sent
    double frequency = 0;     ///< carrier offset once that is undone, in radians per sample
    std::array<float, max_antennas> scales{1, 1}; ///< bring the carriers to about unit power

    auto fields() const
    {
        return std::tie(start, spread, window, is_tapered, repairs_impulses, is_mirrored, frequency,
                        scales);
    }
    bool operator==(const frame_sync& other) const { return fields() == other.fields(); }

    /// Where the last FFT window of a frame of so many samples ends, if the clocks agree.
    int64_t last_window_end(const carrier_map& map, int64_t samples) const
    {
        return start + samples + window - map.cp_len / 2;
    }

    int64_t first_sample() const { return std::max<int64_t>(0, start - (spread + 1) / 2); }
};

} // namespace gr::icm
