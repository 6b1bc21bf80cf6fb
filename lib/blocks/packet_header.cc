// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/packet_header.h>

#include "blocks/coded_frame.h"
#include "blocks/tags.h"
#include "support/bits.h"

namespace gr::icm
{
namespace
{

// The stock class checks none of this, and divides by it.
int checked_header_symbols(size_t carriers, int n_syms, int bits_per_header_sym)
{
    require_range("n_syms", n_syms, 1, 64);
    require_range("bits_per_header_sym", bits_per_header_sym, 1, 8);
    require(carriers * n_syms * bits_per_header_sym >= 32,
            "the header needs room for 32 bits: raise n_syms or bits_per_header_sym");
    return n_syms;
}

} // namespace

packet_header::packet_header(scheme::sptr scheme, const std::vector<int>& data_carriers, int n_syms,
                             const std::string& len_tag_key, const std::string& frame_len_tag_key,
                             const std::string& num_tag_key, int bits_per_header_sym,
                             bool scramble_header)
    : packet_header(mode(std::move(scheme), "none"), data_carriers, n_syms, len_tag_key,
                    frame_len_tag_key, num_tag_key, bits_per_header_sym, scramble_header)
{
}

// At eight bits to a "symbol" the stock parser reports plain bytes.
packet_header::packet_header(mode payload, const std::vector<int>& data_carriers, int n_syms,
                             const std::string& len_tag_key, const std::string& frame_len_tag_key,
                             const std::string& num_tag_key, int bits_per_header_sym,
                             bool scramble_header)
    : packet_header_ofdm(
          std::vector(checked_header_symbols(data_carriers.size(), n_syms, bits_per_header_sym),
                      data_carriers),
          n_syms, len_tag_key, frame_len_tag_key, num_tag_key, bits_per_header_sym, 8,
          scramble_header),
      d_payload(std::move(payload)), d_carriers(long(data_carriers.size()))
{
    require(!len_tag_key.empty() && !frame_len_tag_key.empty(),
            "len_tag_key and frame_len_tag_key must not be empty");
    require(len_tag_key != frame_len_tag_key && num_tag_key != len_tag_key &&
                num_tag_key != frame_len_tag_key,
            "len_tag_key, frame_len_tag_key and num_tag_key must differ");
}

bool packet_header::header_parser(const unsigned char* header, std::vector<tag_t>& tags)
{
    if (!packet_header_ofdm::header_parser(header, tags))
        return false;
    take_tag(tags, d_frame_len_tag_key);
    const auto bytes = as_length(take_tag(tags, d_len_tag_key));
    if (!bytes)
        return false;
    const long bits = 8 * long(*bytes);
    const auto subcarriers = long(subcarriers_for(d_payload, bits));
    tags.push_back(make_tag(0, payload_bits_key(), pmt::from_long(bits)));
    tags.push_back(make_tag(0, d_len_tag_key, pmt::from_long(subcarriers)));
    tags.push_back(
        make_tag(0, d_frame_len_tag_key, pmt::from_long(ceil_div(subcarriers, d_carriers))));
    return true;
}

} // namespace gr::icm
