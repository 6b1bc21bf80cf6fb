// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/combiner.h"
#include "frame/versions.h"

namespace gr::icm
{

enum class header_method : uint8_t {
    plain,        ///< with the preamble's gains
    own_phase,    ///< with each symbol's own phase, for a carrier that is still settling
    each_antenna, ///< alone, since the preamble gives no warning of a burst on one of them
    list,         ///< the likeliest of many words that names a known mode
};

/// Decodes the header of a frame whose channel estimators have just started.
class header_reader
{
public:
    header_reader(const carrier_map& map, combiner& combined)
        : d_map(map), d_combined(combined), d_codec(map), d_matched(map.row_len, header_symbols)
    {
    }

    std::optional<frame_header> read(header_method method, const mode_directory& modes);

private:
    using phases = std::array<float, header_symbols>;

    const sample* matched(phases offsets = {}, const channel_estimator* only = nullptr);
    phases own_phases();
    std::optional<frame_header> search(const mode_directory& modes);

    const carrier_map& d_map;
    combiner& d_combined;
    header_codec d_codec;
    grid<sample> d_matched;
};

} // namespace gr::icm
