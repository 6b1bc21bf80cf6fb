// SPDX-License-Identifier: GPL-3.0-or-later
// The air format's one pseudo-random sequence (docs/frame-format.md).
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::icm
{

bool whitening_bit(size_t index);

/// XORs bytes with the sequence, from its byte `first` on.
void whiten(uint8_t* bytes, size_t count, size_t first);

} // namespace gr::icm
