// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/scheme.h>

namespace gr::icm
{

/// As demapper_cb, but gives max-log LLRs; positive means 1.
class ICM_API soft_demapper_cf : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<soft_demapper_cf>;
    static sptr make(const scheme::sptr& scheme, float noise_var = 1,
                     const std::string& len_tag_key = "");

    virtual float noise_var() const = 0;
    virtual void set_noise_var(float noise_var) = 0;
};

} // namespace gr::icm
