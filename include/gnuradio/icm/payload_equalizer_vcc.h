// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>
#include <gnuradio/icm/ofdm_layout.h>

namespace gr::icm
{

/// Stands in for the stock payload equaliser and serializer. From the shifted payload FFT it
/// gives each data carrier's y (output 0) and h (output 1), smoothed and tracked on pilots.
class ICM_API payload_equalizer_vcc : virtual public counting_block
{
public:
    using sptr = std::shared_ptr<payload_equalizer_vcc>;
    static sptr make(const ofdm_layout& layout, int symbols_skipped = 1,
                     const std::string& frame_len_tag_key = "frame_len",
                     const std::string& len_tag_key = "packet_len");
};

} // namespace gr::icm
