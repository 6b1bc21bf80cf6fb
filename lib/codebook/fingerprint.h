// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// Part of the air format: docs/frame-format.md defines it.
uint32_t codebook_fingerprint(const codebook& book);

} // namespace gr::icm
