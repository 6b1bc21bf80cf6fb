// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/kernels.h"

namespace gr::icm
{

prior_plan plan_priors(const scheme& scheme, const alphabet_weights& weights);

} // namespace gr::icm
