// SPDX-License-Identifier: GPL-3.0-or-later
// What the channel estimators have measured of a frame, in the units of its report.
#pragma once

#include "estimation/combiner.h"
#include "estimation/snr_meter.h"

#include <deque>

namespace gr::icm
{

/// docs/blocks.md says what each of these means.
struct frame_quality {
    double snr_db = 0;
    std::vector<double> antenna_snrs_db;
    double level_db = 0;
    double carrier_offset = 0; ///< in subcarriers
    double clock_offset = 0;   ///< in ppm
    bool is_fading = false;
    bool is_mirrored = false;
    std::optional<double> interference_db;
    std::optional<double> interferer_offset; ///< in subcarriers
    std::optional<double> compression_db;
    bool is_on_both_antennas = false; ///< not reported
    double fit = 0; ///< not reported: the power of h over the decisions' errors, to rank attempts
};

frame_quality measure_quality(const carrier_map& map, std::deque<antenna_reading>& antennas,
                              const frame_sync& sync, const sent_frame& sent, snr_meter& meter);

/// Gains on the input's own scale, by carrier from the lowest, with zeros where none is used;
/// antenna after antenna.
std::vector<sample> channel_gains(const carrier_map& map, const combiner& combined,
                                  const frame_sync& sync);

} // namespace gr::icm
