// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>

namespace gr::icm
{

/// Maximal-ratio combining. Its inputs are each antenna's y and then each antenna's h. Its outputs
/// are one y, whose noise has a variance of 1, and one h.
class ICM_API combiner_cc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<combiner_cc>;

    /// `noise_vars` has N0 for each of 2 to 8 antennas. With a `len_tag_key`, packets are matched
    /// by their `num_tag_key`, and one that some antennas lost is made from the others.
    static sptr make(const std::vector<double>& noise_vars, const std::string& len_tag_key = "",
                     const std::string& num_tag_key = "packet_num");

    virtual std::vector<double> noise_vars() const = 0;
    virtual void set_noise_vars(const std::vector<double>& noise_vars) = 0;
};

} // namespace gr::icm
