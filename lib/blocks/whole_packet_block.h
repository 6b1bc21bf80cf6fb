// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_block.h"

namespace gr::icm
{

/// A block that gathers a whole packet from all its inputs before it makes any output of it.
class whole_packet_block : public packet_block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    /// With an empty `len_tag_key`, every `plain_length` items are a packet.
    explicit whole_packet_block(const std::string& len_tag_key, size_t plain_length = 0);

    /// Whether to gather a packet. One that is not wanted is counted here; warn of it.
    virtual bool accepts(const packet_start& packet) = 0;

    /// Should call emit(), or count the packet as dropped. `tags` are all but its length.
    virtual void convert(const gr_vector_const_void_star& in, size_t items,
                         std::vector<tag_t> tags) = 0;

    /// For packets that come by another way than the stream, and go first.
    virtual bool has_queued() const { return false; }
    virtual void convert_queued() {}

    /// Gives a packet, with one array for each output. They must stay as they are until the next
    /// conversion. The tags go on its first item, and "tx_eob" on its last.
    void emit(gr_vector_const_void_star arrays, size_t items, std::vector<tag_t> tags);

private:
    drop_counts abandon() final;
    void gather(const gr_vector_const_void_star& inputs, size_t& position, size_t available);
    size_t write(const gr_vector_void_star& outputs, size_t produced, size_t room);

    const size_t d_plain_length;

    std::vector<std::vector<char>> d_gathered;
    std::vector<tag_t> d_in_tags;
    size_t d_in_length = 0; ///< 0 between packets
    size_t d_taken = 0;
    bool d_is_wanted = false;

    gr_vector_const_void_star d_arrays;
    std::vector<tag_t> d_out_tags;
    size_t d_out_length = 0;
    size_t d_written = 0;
};

} // namespace gr::icm
