// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/frame_shape.h"
#include "frame/versions.h"
#include "modem/received_frame.h"

namespace gr::icm
{

/// What the setters choose. A frame keeps the choice that held when its header was read.
struct mode_choice {
    std::vector<mode> given;
    std::string detector;
    mode_directory directory{given};
};

/// A preamble, with all the state needed to decode its frame.
struct candidate {
    int64_t peak = 0;
    int64_t due = 0; ///< its turn comes once the samples before this have
    hypothesis own;  ///< from its own samples alone: what a new receiver would start with
    std::shared_ptr<const mode_choice> modes;
    std::optional<received_frame> frame; ///< nothing if the header could not be read
    bool is_effort_limited = false;

    bool is_decodable() const { return frame && frame->in_mode; }
};

inline payload_size size_payload(const carrier_map& map, const frame_header& header, const mode& in)
{
    return size_payload(map, *in.modulation(), code_choice(in.code()), header.length,
                        names_alamouti(header));
}

} // namespace gr::icm
