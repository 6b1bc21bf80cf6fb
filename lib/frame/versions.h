// SPDX-License-Identifier: GPL-3.0-or-later
// How each version of the header names a mode (docs/frame-format.md).
#pragma once

#include "frame/frame_header.h"

#include <map>

namespace gr::icm
{

/// A header with the fields that name a mode.
frame_header header_naming(const mode& sent, bool is_alamouti);

bool names_alamouti(const frame_header& header);

/// False for a header that only a later release could understand.
bool is_understood(const frame_header& header);

/// The code that a header names whatever the scheme, or else "unknown".
std::string code_named_by(const frame_header& header);

/// The amplitude of the preamble and header over the payload's, which lets them outlast it.
float training_gain(const mode& sent, unsigned version);

/// Throws std::invalid_argument unless there are modes, and headers can tell them apart.
void check_distinct(const std::vector<mode>& modes);

/// The modes that a receiver takes: those it was given, and their schemes with each usual code.
class mode_directory
{
public:
    explicit mode_directory(const std::vector<mode>& given);

    /// What a header may mean. A mode that was given stands alone; the rest can share an id.
    const std::vector<mode>& find(const frame_header& header) const;

private:
    std::map<uint64_t, std::vector<mode>> d_modes;
};

} // namespace gr::icm
