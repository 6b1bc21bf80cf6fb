// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/ofdm_tx.h>

#include "blocks/packet_block.h"
#include "blocks/ports.h"
#include "blocks/tags.h"
#include "modem/transmitter.h"

#include <deque>
#include <mutex>

namespace gr::icm
{
namespace
{

class ofdm_tx_impl final : public ofdm_tx, public packet_block
{
public:
    ofdm_tx_impl(std::unique_ptr<transmitter> modem, const std::string& len_tag_key)
        : gr::block("icm_ofdm_tx", ports<uint8_t>(0, 1), ports<sample>()),
          packet_block(len_tag_key), d_modem(std::move(modem))
    {
        set_min_output_buffer(0, modem_buffer_samples);
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& pdu) { d_pdus.push_back(pdu); });
    }

    transmitter_counts counts() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_counts;
    }

    size_t burst_samples(size_t bytes, size_t scheme_index) const override
    {
        return d_modem->burst_samples(bytes, d_modem->modes().at(scheme_index));
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), int(d_unsent == 0 && d_pdus.empty()));
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const size_t available = input_items.empty() ? 0 : ninput_items[0];
        const auto* const in =
            available > 0 ? static_cast<const uint8_t*>(input_items[0]) : nullptr;
        size_t consumed = 0;
        size_t produced = 0;
        while (produced < size_t(noutput_items)) {
            if (d_unsent > 0) {
                const size_t count = std::min(d_unsent, noutput_items - produced);
                std::copy_n(d_burst_end - d_unsent, count,
                            static_cast<sample*>(output_items[0]) + produced);
                d_unsent -= count;
                produced += count;
            } else if (!d_pdus.empty()) {
                send_pdu(d_pdus.front(), produced);
                d_pdus.pop_front();
            } else if (consumed < available) {
                collect(in, consumed, available, produced);
            } else {
                break;
            }
        }
        if (consumed > 0)
            consume_each(int(consumed));
        return int(produced);
    }

private:
    /// Takes in as much of a packet as has come, and sends it once it is whole.
    void collect(const uint8_t* in, size_t& consumed, size_t available, size_t produced)
    {
        size_t seen_tags = 0;
        if (d_missing == 0) {
            auto start = next_packet(consumed, available);
            if (!start)
                return;
            d_missing = start->length;
            d_tags = std::move(start->tags);
            d_packet.clear();
            d_is_wanted = accepts(start->length);
            seen_tags = 1;
        }
        const size_t count = std::min(d_missing, available - consumed);
        if (d_is_wanted) {
            d_packet.insert(d_packet.end(), in + consumed, in + consumed + count);
            for (const tag_t& tag : tags_on(consumed + seen_tags, count - seen_tags))
                d_tags.push_back(tag);
        }
        consumed += count;
        d_missing -= count;
        if (d_missing == 0 && d_is_wanted)
            send(d_packet.data(), d_packet.size(), std::move(d_tags), produced);
    }

    void send_pdu(const pmt::pmt_t& pdu, size_t produced)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            refuse("a message that is not a PDU of bytes");
            return;
        }
        if (!accepts(pmt::length(pmt::cdr(pdu))))
            return;
        std::vector<tag_t> tags;
        for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest))
            if (const pmt::pmt_t item = pmt::car(rest);
                pmt::is_pair(item) && pmt::is_symbol(pmt::car(item)))
                tags.push_back(make_tag(0, pmt::car(item), pmt::cdr(item)));
        size_t bytes = 0;
        const uint8_t* const packet = pmt::u8vector_elements(pmt::cdr(pdu), bytes);
        send(packet, bytes, std::move(tags), produced);
    }

    void send(const uint8_t* packet, size_t bytes, std::vector<tag_t> tags, size_t produced)
    {
        const std::vector<sample>& burst = d_modem->send(packet, bytes);
        d_unsent = burst.size();
        d_burst_end = burst.data() + burst.size();
        take_tag(tags, d_len_key);
        tags.push_back(make_tag(0, d_len_key, pmt::from_long(long(burst.size()))));
        for (const tag_t& tag : tags)
            add_item_tag(0, nitems_written(0) + produced, tag.key, tag.value, tag.srcid);

        const std::lock_guard lock(d_counts_mutex);
        const uint64_t refused = d_counts.refused;
        d_counts = d_modem->counts();
        d_counts.refused = refused;
    }

    bool accepts(size_t bytes)
    {
        const bool fits = bytes >= 1 && bytes <= max_packet_bytes;
        if (!fits)
            refuse("a packet of " + std::to_string(bytes) + " bytes: packets are 1 to " +
                   std::to_string(max_packet_bytes) + " bytes");
        return fits;
    }

    void refuse(const std::string& what)
    {
        d_logger->warn("refused {}", what);
        const std::lock_guard lock(d_counts_mutex);
        ++d_counts.refused;
    }

    std::unique_ptr<transmitter> d_modem;
    std::deque<pmt::pmt_t> d_pdus;
    std::vector<uint8_t> d_packet;
    std::vector<tag_t> d_tags;
    size_t d_missing = 0;
    bool d_is_wanted = false;
    const sample* d_burst_end = nullptr;
    size_t d_unsent = 0;
    mutable std::mutex d_counts_mutex;
    transmitter_counts d_counts;
};

} // namespace

ofdm_tx::sptr ofdm_tx::make(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                            const transmitter_settings& settings, const std::string& len_tag_key)
{
    return from_modes(with_code(schemes, settings.coded ? "cc" : "none"), layout, settings,
                      len_tag_key);
}

ofdm_tx::sptr ofdm_tx::from_modes(const std::vector<mode>& modes, const ofdm_layout& layout,
                                  const transmitter_settings& settings,
                                  const std::string& len_tag_key)
{
    require(!len_tag_key.empty(), "the length tag's key must not be empty");
    return gnuradio::make_block_sptr<ofdm_tx_impl>(
        std::make_unique<transmitter>(modes, layout, settings), len_tag_key);
}

} // namespace gr::icm
