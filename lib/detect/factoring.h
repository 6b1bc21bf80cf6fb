// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/kernels.h"

namespace gr::icm
{

/// Replaces the plan's listed templates with a program of shared sums, if that is less work. The
/// label's low `column_bits` should be the composition's, if it has one. `entries` counts the rows
/// of the cost table.
void factor_templates(soft_plan& plan, int column_bits, int32_t entries);

} // namespace gr::icm
