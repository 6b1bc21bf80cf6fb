// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/simd.h>

#include <hwy/targets.h>

#include <stdexcept>

namespace gr::icm
{
namespace
{

// Read once, before set_simd_target() can narrow it.
const std::vector<int64_t>& available_targets()
{
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : available_targets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

std::string simd_target()
{
    return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

void set_simd_target(const std::string& name)
{
    std::string known;
    for (const int64_t target : available_targets()) {
        if (name.empty() || name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(name.empty() ? 0 : target);
            return;
        }
        known += std::string(" ") + hwy::TargetName(target);
    }
    throw std::invalid_argument("SIMD target '" + name + "' is not one of this machine's:" + known);
}

} // namespace gr::icm
