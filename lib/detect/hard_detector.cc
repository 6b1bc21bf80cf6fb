// SPDX-License-Identifier: GPL-3.0-or-later
#include "codebook/require.h"
#include "detect/batch_detector.h"

#include <cmath>

namespace gr::icm
{
namespace
{

std::unique_ptr<hard_detector> make_ml_detector(const scheme::sptr& scheme)
{
    // Rough vector operations per batch. The trellis also walks back, a lane at a time.
    const codebook& book = scheme->book();
    const auto levels = double(book.alphabets.size());
    const double moves = book.active * (book.cells - book.active + 1.0) * levels * levels / 2;
    const double trellis_work = 2 * moves + batch * book.cells * (2 * levels + 25);
    const double scan_work = std::ldexp(book.cells + 1, scheme->template_bits());
    if (scheme->templates().is_ranked() && trellis_work < scan_work)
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
