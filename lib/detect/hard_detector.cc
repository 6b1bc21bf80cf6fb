// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/batch_detector.h"
#include "support/require.h"

namespace gr::icm
{
namespace
{

std::unique_ptr<hard_detector> make_ml_detector(const scheme::sptr& scheme)
{
    // Split in halves, this many templates scan faster than the trellis runs, and plan quickly.
    constexpr int max_template_bits = 13;
    if (scheme->templates().is_ranked() && scheme->template_bits() > max_template_bits)
        return make_trellis_detector(scheme);
    return make_scan_detector(scheme);
}

} // namespace

std::unique_ptr<hard_detector> hard_detector::make(const scheme::sptr& scheme,
                                                   const std::string& kind)
{
    require(scheme != nullptr, "a scheme is needed");
    if (kind == "ml")
        return make_ml_detector(scheme);
    if (kind == "lcml")
        return make_greedy_detector(scheme, make_ml_detector(scheme));
    if (kind == "exhaustive")
        return make_exhaustive_detector(scheme);
    if (kind == "ml-scan")
        return make_scan_detector(scheme);
    if (kind == "ml-trellis")
        return make_trellis_detector(scheme);
    throw std::invalid_argument("detector must be ml, lcml or exhaustive, not '" + kind + "'");
}

} // namespace gr::icm
