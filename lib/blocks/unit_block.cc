// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"

#include "blocks/tags.h"
#include "support/bits.h"

namespace gr::icm
{

unit_block::unit_block(size_t in_unit, size_t out_unit, const std::string& len_tag_key)
    : packet_block(len_tag_key), d_in_unit(in_unit), d_out_unit(out_unit),
      d_in_left(d_tagged ? 0 : SIZE_MAX), d_out_left(d_in_left)
{
    set_relative_rate(uint64_t{out_unit}, uint64_t{in_unit});
}

// The scheduler sizes the buffers on both sides by the output multiple, and with its usual ones it
// would cost as much as the work. Fewer items are still taken, and given, as soon as they come.
bool unit_block::check_topology(int ninputs, int noutputs)
{
    constexpr size_t items_per_call = 65536;
    const auto [smaller, larger] = std::minmax(d_in_unit, d_out_unit);
    const size_t units =
        std::min(ceil_div(items_per_call, smaller), ceil_div(8 * items_per_call, larger));
    // A limit that the user has set, for latency, comes first. After a run it is the buffer's size.
    if (!output_multiple_set())
        set_output_multiple(int(d_out_unit * (max_output_buffer(0) > 0 ? 1 : units)));
    return packet_block::check_topology(ninputs, noutputs);
}

void unit_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    require_items(required, d_in_left > 0 ? std::min(d_in_left, d_in_unit) : items_awaited());
}

drop_counts unit_block::abandon()
{
    if (!d_tagged || d_in_left == 0)
        return {};
    d_in_left = 0;
    return {0, uint64_t(d_out_left > 0)};
}

size_t unit_block::whole_units_of(size_t length) const
{
    return ceil_div(length, d_in_unit) * d_out_unit;
}

size_t unit_block::unpadded_length(packet_start& packet) const
{
    const size_t whole = whole_units_of(packet.length);
    return std::min(whole, as_length(take_tag(packet.tags, payload_bits_key())).value_or(whole));
}

void unit_block::convert_rest(const gr_vector_const_void_star& in, size_t /*items*/, void* out)
{
    convert(in, 1, out);
}

bool unit_block::open_packet(size_t& consumed, size_t available, size_t produced)
{
    auto packet = next_whole_packet(consumed, available);
    if (!packet)
        return false;
    d_packet_offset = nitems_read(0) + consumed;
    d_in_left = packet->length;
    d_out_left = output_length(*packet);
    add_item_tag(0, nitems_written(0) + produced, d_len_key, pmt::from_long(long(d_out_left)));
    for (tag_t& tag : packet->tags) {
        tag.offset = nitems_written(0) + produced + (ends_burst(tag) ? d_out_left - 1 : 0);
        add_item_tag(0, tag);
    }
    return true;
}

void unit_block::convert_padded(size_t items, void* out)
{
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    d_padded.assign(d_inputs.size() * d_in_unit * item_size, 0);
    for (size_t port = 0; port < d_inputs.size(); ++port) {
        char* const padded = &d_padded[port * d_in_unit * item_size];
        std::memcpy(padded, d_inputs[port], items * item_size);
        d_inputs[port] = padded;
    }
    convert_rest(d_inputs, items, out);
}

void unit_block::move_tags(size_t consumed, size_t taken, size_t produced, size_t given)
{
    for (tag_t& tag : tags_on(consumed, taken)) {
        if (d_tagged && (tag.offset == d_packet_offset || pmt::eq(tag.key, d_len_key)))
            continue;
        if (!d_tagged)
            check_not_length(tag);
        const size_t place = tag.offset - nitems_read(0) - consumed;
        const size_t end =
            ends_burst(tag) ? whole_units_of(place + 1) : place * d_out_unit / d_in_unit + 1;
        tag.offset = nitems_written(0) + produced + std::min(end, given) - 1;
        add_item_tag(0, tag);
    }
}

int unit_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                             gr_vector_const_void_star& input_items,
                             gr_vector_void_star& output_items)
{
    const size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
    const size_t in_size = input_signature()->sizeof_stream_item(0);
    const size_t out_size = output_signature()->sizeof_stream_item(0);
    size_t consumed = 0;
    size_t produced = 0;
    while (produced + d_out_unit <= size_t(noutput_items) &&
           (d_in_left > 0 || open_packet(consumed, available, produced))) {
        const size_t ready = std::min(available - consumed, d_in_left);
        if (drop_if_cut(consumed, ready)) {
            d_in_left = 0;
            continue;
        }
        const size_t units = std::min(ready / d_in_unit, (noutput_items - produced) / d_out_unit);
        if (units == 0 && ready < d_in_left)
            break;

        d_inputs = input_items;
        for (const void*& input : d_inputs)
            input = static_cast<const char*>(input) + consumed * in_size;
        void* const out = static_cast<char*>(output_items[0]) + produced * out_size;
        if (units > 0)
            convert(d_inputs, units, out);
        else
            convert_padded(ready, out);

        const size_t taken = units > 0 ? units * d_in_unit : ready;
        const size_t given = std::min(whole_units_of(taken), d_out_left);
        move_tags(consumed, taken, produced, given);
        consumed += taken;
        produced += given;
        if (d_tagged) {
            d_in_left -= taken;
            d_out_left -= given;
        }
    }
    consume_each(int(consumed));
    return int(produced);
}

} // namespace gr::icm
