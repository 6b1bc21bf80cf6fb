// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/mode.h>

namespace gr::icm
{

/// Undoes coded_mapper_bc from y (input 0) and, if connected, h (input 1), in up to `iterations`
/// passes between demapper and decoder. A packet with no "icm_payload_bits" tag has `frame_bits`.
class ICM_API iterative_demapper_cb : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<iterative_demapper_cb>;
    static sptr make(const mode& coded, float noise_var = 0.1F, int iterations = default_iterations,
                     int frame_bits = 1000, const std::string& len_tag_key = "");

    virtual float noise_var() const = 0;
    virtual void set_noise_var(float noise_var) = 0;

    /// Frames decoded so far, and the passes that they took together.
    virtual uint64_t frames() const = 0;
    virtual uint64_t passes() const = 0;
};

} // namespace gr::icm
