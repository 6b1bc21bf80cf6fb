// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_table.h"

#include "blocks/arrival_clock.h"
#include "blocks/frame_report.h"
#include "blocks/paced_port.h"
#include "blocks/ports.h"

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <utility>

namespace gr::icm
{
namespace
{

double place_of_word(std::vector<std::string>& words, const std::string& word)
{
    const auto place = std::find(words.begin(), words.end(), word) - words.begin();
    if (size_t(place) == words.size())
        words.push_back(word);
    return double(place);
}

frame_row row_of(const received_frame& frame, const pmt::pmt_t& time,
                 std::vector<std::string>& words)
{
    const frame_quality& quality = frame.quality;
    const std::optional<mode>& known = frame.in_mode;
    frame_row row{};
    row.status = double(frame.status);
    row.coding = place_of_word(words, known ? known->code() : code_named_by(frame.header));
    row.crc_ok = double(frame.status == frame_status::ok);
    row.scheme_id = known ? frame_format::scheme_id(*known->modulation()) : frame.header.id;
    row.packet_num = frame.header.sequence;
    row.passes = frame.passes;
    row.position = double(frame.position);
    row.frame_samples = double(frame.samples);
    row.snr_db = quality.snr_db;
    row.level_dbfs = quality.level_db;
    row.carrier_offset = quality.carrier_offset;
    row.mirrored = double(quality.is_mirrored);
    row.fading = quality.is_fading ? 1 : NAN;
    row.interference_db = quality.interference_db.value_or(NAN);
    row.interferer_offset = quality.interferer_offset.value_or(NAN);
    row.compression_db = quality.compression_db.value_or(NAN);
    row.rx_time = row.antenna_snr_db = {NAN, NAN};
    if (time)
        row.rx_time = {double(pmt::to_uint64(pmt::tuple_ref(time, 0))),
                       pmt::to_double(pmt::tuple_ref(time, 1))};
    if (quality.antenna_snrs_db.size() > 1)
        row.antenna_snr_db = {quality.antenna_snrs_db[0], quality.antenna_snrs_db[1]};
    return row;
}

class frame_table_impl final : public frame_table
{
public:
    frame_table_impl(std::unique_ptr<receiver> modem, int antennas, int cp_len)
        : gr::sync_block("icm_frame_table", ports<sample>(antennas, antennas), ports<sample>(0, 0)),
          d_modem(std::move(modem)), d_cp_len(cp_len)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& /*none*/) override
    {
        // Pieces stay in the cache between being copied in and being read.
        constexpr int cached_samples = 32768;
        get_tags_in_window(d_tags, 0, 0, count);
        for (const tag_t& tag : d_tags)
            d_clock.note(int64_t(tag.offset), tag);
        d_modem->want({d_symbols_port.is_heard(), d_channel_port.is_heard()});
        for (int first = 0, end = 0; first < count; first = end) {
            end = d_modem->is_parallel() ? count : std::min(count, first + cached_samples);
            std::array<const sample*, max_antennas> starts{};
            for (size_t port = 0; port < inputs.size(); ++port)
                starts[port] = samples_on(inputs, port) + first;
            d_modem->push(starts.data(), end - first);
            gather();
        }
        return count;
    }

    bool stop() override
    {
        d_modem->finish();
        gather();
        return true;
    }

    receiver_counts counts() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

    void keep_reports() override { d_keeps_reports = true; }

    frame_rows take(double seconds) override
    {
        std::unique_lock lock(d_mutex);
        d_has_rows.wait_for(lock, std::chrono::duration<double>(seconds),
                            [this] { return !d_table.rows.empty(); });
        return std::exchange(d_table, {});
    }

    size_t waiting_bytes() const override
    {
        // Twenty fields, each with two pairs and a value on the heap.
        constexpr size_t report_bytes = 3000;
        const std::lock_guard lock(d_mutex);
        return d_table.bytes.size() + sizeof(frame_row) * d_table.rows.size() +
               report_bytes * d_table.reports.size();
    }

private:
    void gather()
    {
        while (auto frame = d_modem->next())
            add(*frame);
        const receiver_counts now = d_modem->counts();
        const std::lock_guard lock(d_mutex);
        d_counts = now;
    }

    pmt::pmt_t report_of(const received_frame& frame, const pmt::pmt_t& time)
    {
        d_report.describe(frame);
        const pmt::pmt_t fields = d_report.as_dict();
        return time ? pmt::acons(arrival_clock::time_key(), time, fields) : fields;
    }

    static void show(paced_port& port, const pmt::pmt_t& report, const std::vector<sample>& values)
    {
        if (!values.empty())
            port.publish(pmt::cons(report, pmt::init_c32vector(values.size(), values)),
                         sizeof(sample) * values.size());
    }

    void add(received_frame& frame)
    {
        const pmt::pmt_t time = d_clock.time_of(frame.position, d_cp_len);
        frame.position = std::max<int64_t>(0, frame.position);
        const bool is_kept = d_keeps_reports;
        const bool is_shown = !frame.symbols.empty() || !frame.channel.empty();
        const pmt::pmt_t report = is_kept || is_shown ? report_of(frame, time) : nullptr;
        show(d_symbols_port, report, frame.symbols);
        show(d_channel_port, report, frame.channel);

        const std::lock_guard lock(d_mutex);
        d_table.rows.push_back(row_of(frame, time, d_table.words));
        d_table.bytes.insert(d_table.bytes.end(), frame.packet.begin(), frame.packet.end());
        d_table.lengths.push_back(int64_t(frame.packet.size()));
        if (is_kept)
            d_table.reports.push_back(report);
        if (d_table.rows.size() == 1)
            d_has_rows.notify_one();
    }

    const std::unique_ptr<receiver> d_modem;
    const int d_cp_len;
    paced_port d_symbols_port{*this, "symbols"};
    paced_port d_channel_port{*this, "channel"};
    frame_report d_report{"packet_num"};
    arrival_clock d_clock;
    std::vector<tag_t> d_tags;
    std::atomic<bool> d_keeps_reports{false};

    mutable std::mutex d_mutex;
    std::condition_variable d_has_rows;
    frame_rows d_table;
    receiver_counts d_counts;
};

} // namespace

std::shared_ptr<frame_table> frame_table::make(const std::vector<mode>& modes,
                                               const ofdm_layout& layout,
                                               const receiver_settings& settings)
{
    return gnuradio::make_block_sptr<frame_table_impl>(
        std::make_unique<receiver>(modes, layout, settings), settings.antennas, layout.cp_len);
}

} // namespace gr::icm
