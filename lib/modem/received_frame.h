// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frame_quality.h"
#include "modem/remedy.h"

namespace gr::icm
{

enum class frame_status : uint8_t { ok, crc_failed, unknown_scheme, unknown_version };

struct frame_details {
    bool symbols = false;
    bool channel = false;
};

struct received_frame {
    frame_status status = frame_status::crc_failed;
    frame_header header;
    std::optional<mode> in_mode; ///< nothing if unknown
    std::vector<uint8_t> packet;
    int passes = 0;       ///< through the demapper
    int64_t position = 0; ///< of its first sample, by the first path
    int64_t samples = 0;  ///< that it spans, as far as is known
    std::optional<remedy> saved_by;
    frame_quality quality;
    std::vector<sample> symbols; ///< these two only if they are wanted
    std::vector<sample> channel;
};

} // namespace gr::icm
