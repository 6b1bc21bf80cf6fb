// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_block.h"

namespace gr::icm
{

/// A block that turns each unit of so many input items into so many output items, on a plain
/// stream or packet by packet. A tag keeps its relative place in its unit, but "tx_eob" goes to
/// the unit's end.
class unit_block : public packet_block
{
public:
    bool check_topology(int ninputs, int noutputs) override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    /// An empty `len_tag_key` means a plain stream.
    unit_block(size_t in_unit, size_t out_unit, const std::string& len_tag_key);

    virtual void convert(const gr_vector_const_void_star& in, size_t units, void* out) = 0;

    /// Converts the last `items` of a packet, less than a unit. `in` is padded with zeros to a
    /// unit, and `out` has room for one.
    virtual void convert_rest(const gr_vector_const_void_star& in, size_t items, void* out);

    /// The output length of a packet. May edit the tags on its first item.
    virtual size_t output_length(packet_start& packet) = 0;

    size_t whole_units_of(size_t length) const;

    /// For demappers: whole units, or fewer items if the mapper said that it padded.
    size_t unpadded_length(packet_start& packet) const;

private:
    drop_counts abandon() final;
    bool open_packet(size_t& consumed, size_t available, size_t produced);
    void convert_padded(size_t items, void* out);
    void move_tags(size_t consumed, size_t taken, size_t produced, size_t given);

    const size_t d_in_unit;
    const size_t d_out_unit;
    size_t d_in_left;
    size_t d_out_left;
    std::optional<uint64_t> d_packet_offset;
    gr_vector_const_void_star d_inputs;
    std::vector<char> d_padded;
};

} // namespace gr::icm
