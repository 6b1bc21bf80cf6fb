// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <optional>

namespace gr::icm
{

/// A block whose input 0 may be cut into packets by length tags. Unlike a tagged_stream_block it
/// takes a packet in pieces, so no length can outgrow a buffer, and bad tags do not stop it.
class packet_block : virtual public gr::block
{
protected:
    struct packet_start {
        size_t length;
        std::vector<tag_t> tags; ///< the others on its first item
    };

    explicit packet_block(const std::string& len_tag_key);

    /// Moves `position`, counted in this call's input, to the next packet that starts before
    /// `available`. Items that belong to no packet are dropped, with one warning.
    std::optional<packet_start> next_packet(size_t& position, size_t available);

    /// The tags on `count` items of input 0, from `position` in this call's input.
    std::vector<tag_t> tags_on(size_t position, size_t count);

    const pmt::pmt_t d_len_key;

private:
    bool d_warned = false;
};

} // namespace gr::icm
