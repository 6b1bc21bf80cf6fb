// SPDX-License-Identifier: GPL-3.0-or-later
// The frame's versions and field widths (docs/frame-format.md). Python reads them from here.
#pragma once

#include <gnuradio/icm/mode.h>

namespace gr::icm::frame_format
{

constexpr unsigned newest_version = 2;

/// The header's fields, in the order in which they are sent.
constexpr int version_bits = 2;
constexpr int variant_bits = 2; ///< the coding in version 1, and the antennas in version 2
constexpr int length_bits = 12;
constexpr int sequence_bits = 16;
constexpr int id_bits = 16;
constexpr int check_bits = 16;
constexpr int header_bits =
    version_bits + variant_bits + length_bits + sequence_bits + id_bits + check_bits;

constexpr size_t crc_bytes = 4;

/// What a version 1 header calls a scheme.
ICM_API unsigned scheme_id(const scheme& modulation);

/// What a version 2 header calls a mode.
ICM_API unsigned mode_id(const mode& sent);

/// The oldest version that can name a mode, which is the one that it is sent in.
ICM_API unsigned version_for(const mode& sent);

} // namespace gr::icm::frame_format
