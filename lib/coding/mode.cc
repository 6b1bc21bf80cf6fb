// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/mode.h>

#include "coding/code_table.h"
#include "support/require.h"

#include <gnuradio/icm/detector.h>

namespace gr::icm
{

mode::mode(scheme::sptr modulation, const std::string& code, std::string name)
    : d_modulation(std::move(modulation)), d_code(canonical_code(code)), d_name(std::move(name))
{
    require(d_modulation != nullptr, "a scheme is needed");
    // One division, so that a rate such as 1.5 is exact.
    const code_rate rate = code_choice(code).rate();
    d_net_rate = double(rate.numerator * d_modulation->bits_per_block()) /
                 (rate.denominator * d_modulation->block_size());
    if (is_coded())
        soft_detector::check_scheme(*d_modulation);
    if (d_name.empty())
        d_name = d_modulation->name() + (is_coded() ? "@" + d_code : "");
}

std::string canonical_code(const std::string& text)
{
    return code_choice(text).text();
}

std::vector<mode> with_code(const std::vector<scheme::sptr>& schemes, const std::string& code)
{
    std::vector<mode> modes;
    modes.reserve(schemes.size());
    for (const scheme::sptr& modulation : schemes)
        modes.emplace_back(modulation, code);
    return modes;
}

} // namespace gr::icm
