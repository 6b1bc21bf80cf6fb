// SPDX-License-Identifier: GPL-3.0-or-later
// The K = 7 convolutional code (docs/frame-format.md).
#pragma once

#include "coding/channel_code.h"

namespace gr::icm
{

size_t k7_least_bits(size_t message_bits, code_rate rate);
std::unique_ptr<channel_code> make_k7_code(code_rate rate, const scheme& modulation);

} // namespace gr::icm
