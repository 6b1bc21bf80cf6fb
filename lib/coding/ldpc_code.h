// SPDX-License-Identifier: GPL-3.0-or-later
// 5G NR's LDPC code, with its segmentation, rate matching and bit interleaver (docs/codes.md).
#pragma once

#include "coding/channel_code.h"

namespace gr::icm
{

std::vector<code_rate> ldpc_usual_rates();
size_t ldpc_least_bits(size_t message_bits, code_rate rate);
std::unique_ptr<channel_code> make_ldpc_code(code_rate rate, const scheme& modulation);

} // namespace gr::icm
