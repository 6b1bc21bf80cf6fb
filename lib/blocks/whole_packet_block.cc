// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/whole_packet_block.h"

#include "blocks/tags.h"

#include <cstring>
#include <utility>

namespace gr::icm
{

whole_packet_block::whole_packet_block(const std::string& len_tag_key, size_t plain_length)
    : packet_block(len_tag_key), d_plain_length(plain_length)
{
}

void whole_packet_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    require_items(required, size_t(d_written == d_out_length && !has_queued()));
}

int whole_packet_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                     gr_vector_const_void_star& input_items,
                                     gr_vector_void_star& output_items)
{
    const size_t available =
        input_items.empty() ? 0 : *std::min_element(ninput_items.begin(), ninput_items.end());
    size_t consumed = 0;
    size_t produced = 0;
    while (produced < size_t(noutput_items)) {
        if (d_written < d_out_length)
            produced += write(output_items, produced, noutput_items - produced);
        else if (has_queued())
            convert_queued();
        else if (consumed < available)
            gather(input_items, consumed, available);
        else
            break;
    }
    if (consumed > 0)
        consume_each(int(consumed));
    return int(produced);
}

drop_counts whole_packet_block::abandon()
{
    drop_counts lost;
    if (d_in_length > 0 && d_is_wanted)
        lost = {1, 0, d_taken};
    lost.cut_short = uint64_t(d_written < d_out_length);
    d_in_length = d_out_length = d_written = 0;
    return lost;
}

void whole_packet_block::gather(const gr_vector_const_void_star& inputs, size_t& position,
                                size_t available)
{
    const bool is_first = d_in_length == 0;
    if (is_first) {
        auto packet = d_tagged ? next_packet(position, available)
                               : packet_start{d_plain_length, tags_on(position, 1)};
        if (!packet)
            return;
        d_is_wanted = accepts(*packet);
        if (!d_is_wanted)
            count_drop({1});
        d_in_length = packet->length;
        d_in_tags = std::move(packet->tags);
        d_taken = 0;
        d_gathered.resize(inputs.size());
    }

    const size_t unseen = position + size_t(is_first);
    const size_t end = std::min(available, position + d_in_length - d_taken);
    const std::vector<tag_t> tags = tags_on(unseen, end - unseen);
    if (const auto next = d_tagged && !tags.empty() ? early_start(unseen, end) : std::nullopt) {
        count_drop({uint64_t(d_is_wanted), 0, *next - position + (d_is_wanted ? d_taken : 0)});
        position = *next;
        d_in_length = 0;
        return;
    }
    if (d_is_wanted) {
        const size_t size = input_signature()->sizeof_stream_item(0);
        for (size_t port = 0; port < inputs.size(); ++port) {
            d_gathered[port].resize(d_in_length * size);
            std::memcpy(&d_gathered[port][d_taken * size],
                        static_cast<const char*>(inputs[port]) + position * size,
                        (end - position) * size);
        }
        d_in_tags.insert(d_in_tags.end(), tags.begin(), tags.end());
    } else {
        count_drop({0, 0, end - position});
    }
    d_taken += end - position;
    position = end;
    if (d_taken < d_in_length)
        return;

    d_in_length = 0;
    if (!d_is_wanted)
        return;
    if (!d_tagged)
        for (const tag_t& tag : d_in_tags)
            check_not_length(tag);
    gr_vector_const_void_star whole;
    for (const std::vector<char>& items : d_gathered)
        whole.push_back(items.data());
    convert(whole, d_taken, std::move(d_in_tags));
}

void whole_packet_block::emit(gr_vector_const_void_star arrays, size_t items,
                              std::vector<tag_t> tags)
{
    d_arrays = std::move(arrays);
    d_out_length = items;
    d_written = 0;
    d_out_tags = std::move(tags);
    if (d_tagged) {
        take_tag(d_out_tags, d_len_key);
        d_out_tags.push_back(make_tag(0, d_len_key, pmt::from_long(long(items))));
    }
    for (tag_t& tag : d_out_tags)
        tag.offset = ends_burst(tag) ? items - 1 : 0;
}

size_t whole_packet_block::write(const gr_vector_void_star& outputs, size_t produced, size_t room)
{
    const size_t size = output_signature()->sizeof_stream_item(0);
    const size_t count = std::min(room, d_out_length - d_written);
    for (size_t port = 0; port < outputs.size(); ++port) {
        std::memcpy(static_cast<char*>(outputs[port]) + produced * size,
                    static_cast<const char*>(d_arrays[port]) + d_written * size, count * size);
        for (const tag_t& tag : d_out_tags)
            if (d_written <= tag.offset && tag.offset < d_written + count)
                add_item_tag(port, nitems_written(port) + produced + tag.offset - d_written,
                             tag.key, tag.value, tag.srcid);
    }
    d_written += count;
    return count;
}

} // namespace gr::icm
