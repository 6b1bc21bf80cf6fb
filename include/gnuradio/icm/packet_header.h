// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/digital/packet_header_ofdm.h>
#include <gnuradio/icm/mode.h>

namespace gr::icm
{

/// GNU Radio's OFDM header, bit for bit, with a parser that knows fractional bits per carrier.
class ICM_API packet_header : public gr::digital::packet_header_ofdm
{
public:
    using sptr = std::shared_ptr<packet_header>;

    packet_header(scheme::sptr scheme, const std::vector<int>& data_carriers, int n_syms,
                  const std::string& len_tag_key, const std::string& frame_len_tag_key,
                  const std::string& num_tag_key, int bits_per_header_sym, bool scramble_header);

    /// For a payload from coded_mapper_bc. The header counts its bytes before coding.
    packet_header(mode payload, const std::vector<int>& data_carriers, int n_syms,
                  const std::string& len_tag_key, const std::string& frame_len_tag_key,
                  const std::string& num_tag_key, int bits_per_header_sym, bool scramble_header);

    bool header_parser(const unsigned char* header, std::vector<tag_t>& tags) override;

private:
    mode d_payload;
    long d_carriers;
};

} // namespace gr::icm
