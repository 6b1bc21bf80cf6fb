// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// The places of a codeword's bits, by how far each moves the codeword on average, the furthest
/// first (docs/codes.md). NR's QAM labels are in that order, and its bit interleaver counts on it.
std::vector<size_t> strongest_first(const scheme& modulation);

} // namespace gr::icm
