// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/restartable_block.h"

#include <optional>

namespace gr::icm
{

/// A block whose input 0 may be cut into packets by length tags. Unlike a tagged_stream_block it
/// can take a packet in pieces, so no length can outgrow a buffer, and bad tags do not stop it.
/// Positions are counted in this call's input.
class packet_block : public restartable_block
{
protected:
    struct packet_start {
        size_t length;
        std::vector<tag_t> tags; ///< the others on its first item
    };

    /// An empty `len_tag_key` means a plain stream.
    explicit packet_block(const std::string& len_tag_key);

    /// Moves `position` to the next packet that starts before `available`. Items that belong to
    /// no packet are dropped.
    std::optional<packet_start> next_packet(size_t& position, size_t available);

    /// The same, but waits until the packet is whole if the buffers can hold it, so that no
    /// output is begun for a packet that is then cut.
    std::optional<packet_start> next_whole_packet(size_t& position, size_t available);

    /// The items needed before next_whole_packet() can say more.
    size_t items_awaited() const { return d_awaited; }

    /// Where, from `first` and before `end`, another packet starts. Warns, if one does.
    std::optional<size_t> early_start(size_t first, size_t end);

    /// For a packet from next_whole_packet() whose output has begun: if another starts in the
    /// next `count` items, drops the rest of this one and moves `position` there.
    bool drop_if_cut(size_t& position, size_t count);

    /// The tags on `count` items of input 0.
    std::vector<tag_t> tags_on(size_t position, size_t count);

    /// For a plain stream: warns if `tag` shows that it is cut into packets after all.
    void check_not_length(const tag_t& tag);

    /// For an input of bits: warns if the first of them show that they are packed bytes.
    void check_unpacked(const uint8_t* bits, size_t count);

    drop_counts unread(uint64_t first, uint64_t end) override;
    void resume(bool is_new_run) override;

    const pmt::pmt_t d_len_key;
    const bool d_tagged;

private:
    size_t next_start(size_t first, size_t end);
    void drop_strays(size_t first, size_t end);

    size_t d_longest_held = 0;
    size_t d_awaited = 1;
    uint64_t d_checked_to = 0; ///< the offset before which the open packet is known to be uncut
    bool d_has_seen_packet = false;
    bool d_has_other_key = false;
    tag_t d_expected_length; ///< where the last number seen in a tag would put the next packet
};

} // namespace gr::icm
