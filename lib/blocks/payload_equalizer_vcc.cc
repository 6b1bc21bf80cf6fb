// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/payload_equalizer_vcc.h>

#include "blocks/packet_block.h"
#include "blocks/ports.h"
#include "blocks/tags.h"
#include "estimation/pilot_equalizer.h"

#include <utility>

namespace gr::icm
{
namespace
{

class payload_equalizer_impl final : public payload_equalizer_vcc, public packet_block
{
public:
    payload_equalizer_impl(std::unique_ptr<pilot_equalizer> equalizer,
                           const std::string& frame_len_tag_key, const std::string& len_tag_key)
        : gr::block("icm_payload_equalizer",
                    io_signature::make(1, 1, int(sizeof(sample)) * equalizer->map().fft_len),
                    ports<sample>(2, 2)),
          packet_block(frame_len_tag_key), d_equalizer(std::move(equalizer)),
          d_fft_len(d_equalizer->map().fft_len), d_carriers(d_equalizer->map().data_places.size()),
          d_out_len_key(pmt::intern(len_tag_key))
    {
        set_output_multiple(int(d_carriers));
        set_relative_rate(uint64_t{d_carriers}, 1);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        require_items(required, d_symbols_left > 0 ? 1 : items_awaited());
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const size_t available = ninput_items[0];
        size_t consumed = 0;
        size_t produced = 0;
        while (consumed < available && produced + d_carriers <= size_t(noutput_items)) {
            if (d_symbols_left > 0 && drop_if_cut(consumed, 1))
                d_symbols_left = 0;
            if (d_symbols_left > 0) {
                add_tags(tags_on(consumed, 1), produced);
            } else if (auto frame = next_whole_packet(consumed, available)) {
                open_frame(*frame, produced);
            } else {
                break;
            }
            const size_t count = std::min(d_carriers, d_carriers_left);
            d_equalizer->equalize(samples_on(input_items, 0) + consumed * d_fft_len, count,
                                  static_cast<sample*>(output_items[0]) + produced,
                                  static_cast<sample*>(output_items[1]) + produced);
            ++consumed;
            --d_symbols_left;
            produced += count;
            d_carriers_left -= count;
        }
        consume_each(int(consumed));
        return int(produced);
    }

private:
    drop_counts abandon() override
    {
        return {0, uint64_t(std::exchange(d_symbols_left, 0) > 0 && d_carriers_left > 0)};
    }

    void open_frame(packet_start& frame, size_t produced)
    {
        const pmt::pmt_t taps = take_tag(frame.tags, pmt::intern("ofdm_sync_chan_taps"));
        const pmt::pmt_t offset = take_tag(frame.tags, pmt::intern("ofdm_sync_carr_offset"));
        const bool has_taps = pmt::is_c32vector(taps) && pmt::length(taps) == d_fft_len;
        d_equalizer->start_frame(
            (has_taps ? pmt::c32vector_elements(taps) : std::vector<sample>(d_fft_len, 1)).data(),
            pmt::is_integer(offset) ? int(pmt::to_long(offset) % long(d_fft_len)) : 0);

        d_symbols_left = frame.length;
        const size_t room = frame.length * d_carriers;
        d_carriers_left =
            std::min(room, as_length(take_tag(frame.tags, d_out_len_key)).value_or(room));
        add_tags(frame.tags, produced);
        for (const int port : {0, 1})
            add_item_tag(port, nitems_written(port) + produced, d_out_len_key,
                         pmt::from_long(long(d_carriers_left)));
    }

    void add_tags(const std::vector<tag_t>& tags, size_t produced)
    {
        const uint64_t first = nitems_written(0) + produced;
        const uint64_t last = first + std::min(d_carriers, d_carriers_left) - 1;
        for (const tag_t& tag : tags)
            add_item_tag(0, ends_burst(tag) ? last : first, tag.key, tag.value, tag.srcid);
    }

    std::unique_ptr<pilot_equalizer> d_equalizer;
    size_t d_fft_len;
    size_t d_carriers;
    pmt::pmt_t d_out_len_key;
    size_t d_symbols_left = 0;
    size_t d_carriers_left = 0;
};

} // namespace

payload_equalizer_vcc::sptr payload_equalizer_vcc::make(const ofdm_layout& layout,
                                                        int symbols_skipped,
                                                        const std::string& frame_len_tag_key,
                                                        const std::string& len_tag_key)
{
    require(!len_tag_key.empty() && !frame_len_tag_key.empty(),
            "len_tag_key and frame_len_tag_key must not be empty");
    require(len_tag_key != frame_len_tag_key, "len_tag_key and frame_len_tag_key must differ");
    return gnuradio::make_block_sptr<payload_equalizer_impl>(
        std::make_unique<pilot_equalizer>(layout, symbols_skipped), frame_len_tag_key, len_tag_key);
}

} // namespace gr::icm
