// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/mapper_bc.h>

#include "blocks/ports.h"
#include "blocks/tags.h"
#include "blocks/unit_block.h"

namespace gr::icm
{
namespace
{

class mapper_impl final : public mapper_bc, public unit_block
{
public:
    mapper_impl(const scheme::sptr& scheme, const std::string& len_tag_key)
        : gr::block("icm_mapper", ports<uint8_t>(), ports<sample>()),
          unit_block(scheme->bits_per_block(), scheme->block_size(), len_tag_key), d_scheme(scheme)
    {
    }

private:
    void convert(const gr_vector_const_void_star& in, size_t units, void* out) override
    {
        const auto* const bits = static_cast<const uint8_t*>(in[0]);
        check_unpacked(bits, units * d_scheme->bits_per_block());
        d_scheme->modulate(bits, units, static_cast<sample*>(out));
    }

    size_t output_length(packet_start& packet) override
    {
        take_tag(packet.tags, payload_bits_key());
        if (packet.length % d_scheme->bits_per_block() != 0)
            packet.tags.push_back(
                make_tag(0, payload_bits_key(), pmt::from_long(long(packet.length))));
        return whole_units_of(packet.length);
    }

    scheme::sptr d_scheme;
};

} // namespace

mapper_bc::sptr mapper_bc::make(const scheme::sptr& scheme, const std::string& len_tag_key)
{
    return gnuradio::make_block_sptr<mapper_impl>(given(scheme), len_tag_key);
}

} // namespace gr::icm
