// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/interleaver_cc.h>

#include "blocks/ports.h"
#include "blocks/unit_block.h"
#include "frame/spreading.h"
#include "support/bits.h"

namespace gr::icm
{
namespace
{

template <class Interface>
class permuting_impl final : public Interface, public unit_block
{
    static constexpr bool forward = std::is_same_v<Interface, interleaver_cc>;

public:
    permuting_impl(int block_size, std::vector<int32_t> slots, const std::string& len_tag_key)
        : gr::block(forward ? "icm_interleaver" : "icm_deinterleaver", ports<sample>(),
                    ports<sample>()),
          unit_block(slots.size(), slots.size(), len_tag_key), d_block_size(block_size),
          d_slots(std::move(slots))
    {
    }

private:
    static void permute(const std::vector<int32_t>& slots, const sample* in, sample* out)
    {
        for (size_t i = 0; i < slots.size(); ++i)
            out[forward ? slots[i] : i] = in[forward ? i : slots[i]];
    }

    size_t whole_blocks(size_t items) const { return ceil_div(items, d_block_size) * d_block_size; }

    void convert(const gr_vector_const_void_star& in, size_t units, void* out) override
    {
        for (size_t at = 0; at < units * d_slots.size(); at += d_slots.size())
            permute(d_slots, samples_on(in, 0) + at, static_cast<sample*>(out) + at);
    }

    void convert_rest(const gr_vector_const_void_star& in, size_t items, void* out) override
    {
        permute(close_holes(d_slots, whole_blocks(items)), samples_on(in, 0),
                static_cast<sample*>(out));
    }

    size_t output_length(packet_start& packet) override { return whole_blocks(packet.length); }

    size_t d_block_size;
    std::vector<int32_t> d_slots;
};

template <class Interface>
auto make_permuting(const scheme::sptr& scheme, int carriers, const std::string& len_tag_key)
{
    const int block_size = given(scheme)->block_size();
    return gnuradio::make_block_sptr<permuting_impl<Interface>>(
        block_size, spread_slots(block_size, carriers), len_tag_key);
}

} // namespace

interleaver_cc::sptr interleaver_cc::make(const scheme::sptr& scheme, int carriers,
                                          const std::string& len_tag_key)
{
    return make_permuting<interleaver_cc>(scheme, carriers, len_tag_key);
}

deinterleaver_cc::sptr deinterleaver_cc::make(const scheme::sptr& scheme, int carriers,
                                              const std::string& len_tag_key)
{
    return make_permuting<deinterleaver_cc>(scheme, carriers, len_tag_key);
}

} // namespace gr::icm
