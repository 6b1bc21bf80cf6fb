// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_block.h"

#include "blocks/tags.h"

namespace gr::icm
{

packet_block::packet_block(const std::string& len_tag_key) : d_len_key(pmt::intern(len_tag_key))
{
    set_tag_propagation_policy(TPP_DONT);
}

std::vector<tag_t> packet_block::tags_on(size_t position, size_t count)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, position, position + count);
    return tags;
}

std::optional<packet_block::packet_start> packet_block::next_packet(size_t& position,
                                                                    size_t available)
{
    while (position < available) {
        std::vector<tag_t> tags = tags_on(position, 1);
        if (const auto length = as_length(take_tag(tags, d_len_key)))
            return packet_start{*length, std::move(tags)};
        if (!d_warned)
            d_logger->warn("dropping items that are in no packet: item {} has no positive '{}' tag",
                           nitems_read(0) + position, pmt::symbol_to_string(d_len_key));
        d_warned = true;
        get_tags_in_window(tags, 0, position + 1, available, d_len_key);
        position = tags.empty() ? available : tags.front().offset - nitems_read(0);
    }
    return std::nullopt;
}

} // namespace gr::icm
