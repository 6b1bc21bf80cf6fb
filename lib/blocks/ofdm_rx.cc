// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/icm/ofdm_rx.h>

#include "blocks/frame_report.h"
#include "blocks/ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <mutex>

namespace gr::icm
{
namespace
{

// The scheduler ends a block without a last call once its input is empty. So the last sample seen
// is left unconsumed, and when the input ends, the call for that one finishes the frames in hand.
class ofdm_rx_impl final : public ofdm_rx
{
public:
    ofdm_rx_impl(std::unique_ptr<receiver> modem, const std::string& len_tag_key,
                 const std::string& num_tag_key)
        : gr::block("icm_ofdm_rx", ports<sample>(), ports<uint8_t>(0, 1)),
          d_modem(std::move(modem)), d_len_key(pmt::intern(len_tag_key)), d_report(num_tag_key)
    {
        set_tag_propagation_policy(TPP_DONT);
        for (const pmt::pmt_t& port : {d_pdus_port, d_failed_port, d_symbols_port, d_channel_port})
            message_port_register_out(port);
        // A history is the one way to ask for a larger input buffer. Its zeros are skipped.
        set_history(modem_buffer_samples / 2);
    }

    bool start() override
    {
        // A flowgraph that is only being reconfigured keeps its buffers, and its place in them.
        if (nitems_read(0) == 0)
            d_held = int(history()) - 1;
        return true;
    }

    receiver_counts counts() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_counts;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_held + int(d_held == 0 || (d_unsent.empty() && !input_has_ended()));
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        // Pieces that stay in the cache between being copied in and being read.
        constexpr int piece = 8192;
        const int available = ninput_items[0];
        const bool is_last_call =
            input_has_ended() && detail()->input(0)->items_available() == available;
        auto* const out = output_items.empty() ? nullptr : static_cast<uint8_t*>(output_items[0]);
        int seen = d_held;
        int produced = 0;
        bool is_drained = false;
        while (write_unsent(out, produced, noutput_items)) {
            if (auto frame = d_modem->next()) {
                deliver(*frame, out != nullptr, produced);
            } else if (seen < available) {
                const int count = std::min(piece, available - seen);
                d_modem->push(samples_on(input_items, 0) + seen, count);
                seen += count;
                d_is_finishing = false;
            } else if (is_last_call && !d_is_finishing) {
                d_is_finishing = true;
                d_modem->finish();
            } else {
                is_drained = d_is_finishing;
                break;
            }
        }
        d_held = int(seen > 0 && !is_drained);
        consume_each(seen - d_held);
        const std::lock_guard lock(d_counts_mutex);
        d_counts = d_modem->counts();
        return produced;
    }

private:
    bool input_has_ended() { return detail()->input(0)->done(); }
    bool is_heard(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    /// Returns true if nothing is left to write.
    bool write_unsent(uint8_t* out, int& produced, int room)
    {
        const auto count = std::min<ptrdiff_t>(ptrdiff_t(d_unsent.size()), room - produced);
        if (count > 0) {
            std::copy_n(d_unsent.begin(), count, out + produced);
            d_unsent.erase(d_unsent.begin(), d_unsent.begin() + count);
            produced += int(count);
        }
        return d_unsent.empty() && (!out || produced < room);
    }

    void deliver(received_frame& frame, bool has_output, int produced)
    {
        const frame_report::fields& fields = d_report.describe(frame);
        const bool is_good = frame.status == frame_status::ok;
        if (const pmt::pmt_t& port = is_good ? d_pdus_port : d_failed_port; is_heard(port))
            publish(port, pmt::init_u8vector(frame.packet.size(), frame.packet));
        if (frame.in_mode && is_heard(d_symbols_port))
            publish(d_symbols_port, d_modem->demodulator().equalized());
        if (is_heard(d_channel_port))
            publish(d_channel_port, d_modem->demodulator().channel());
        if (!is_good || !has_output)
            return;
        const uint64_t offset = nitems_written(0) + produced;
        add_item_tag(0, offset, d_len_key, pmt::from_long(long(frame.packet.size())));
        for (const auto& [key, value] : fields)
            add_item_tag(0, offset, key, value);
        d_unsent = std::move(frame.packet);
    }

    void publish(const pmt::pmt_t& port, const pmt::pmt_t& vector)
    {
        message_port_pub(port, pmt::cons(d_report.as_dict(), vector));
    }

    void publish(const pmt::pmt_t& port, const std::vector<sample>& values)
    {
        publish(port, pmt::init_c32vector(values.size(), values));
    }

    std::unique_ptr<receiver> d_modem;
    const pmt::pmt_t d_len_key;
    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_failed_port = pmt::mp("failed");
    const pmt::pmt_t d_symbols_port = pmt::mp("symbols");
    const pmt::pmt_t d_channel_port = pmt::mp("channel");
    frame_report d_report;
    std::vector<uint8_t> d_unsent;
    int d_held = 0; ///< items at the start of the input that need no reading
    bool d_is_finishing = false;
    mutable std::mutex d_counts_mutex;
    receiver_counts d_counts;
};

} // namespace

ofdm_rx::sptr ofdm_rx::make(const std::vector<scheme::sptr>& schemes, const ofdm_layout& layout,
                            const std::string& detector, const std::string& len_tag_key,
                            const std::string& num_tag_key)
{
    return from_modes(with_code(schemes, "none"), layout, {detector}, len_tag_key, num_tag_key);
}

ofdm_rx::sptr ofdm_rx::from_modes(const std::vector<mode>& modes, const ofdm_layout& layout,
                                  const receiver_settings& settings, const std::string& len_tag_key,
                                  const std::string& num_tag_key)
{
    require(!len_tag_key.empty() && !num_tag_key.empty() && len_tag_key != num_tag_key,
            "the length and number tags need keys that differ and are not empty");
    return gnuradio::make_block_sptr<ofdm_rx_impl>(
        std::make_unique<receiver>(modes, layout, settings), len_tag_key, num_tag_key);
}

} // namespace gr::icm
