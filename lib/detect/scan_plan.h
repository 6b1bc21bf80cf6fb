// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/cost_table.h"

namespace gr::icm
{

/// `levels` holds every template's, in label order.
scan_plan plan_scan(const cost_table& table, const std::vector<int32_t>& levels);

} // namespace gr::icm
