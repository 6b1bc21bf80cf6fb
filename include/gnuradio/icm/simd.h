// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/api.h>

#include <string>
#include <vector>

namespace gr::icm
{

/// The instruction sets that this build has and this CPU runs, best first.
ICM_API std::vector<std::string> simd_targets();

/// The instruction set that new detectors and blocks will use.
ICM_API std::string simd_target();

/// Chooses one of simd_targets() for the whole process, or with "" the best.
ICM_API void set_simd_target(const std::string& name);

} // namespace gr::icm
