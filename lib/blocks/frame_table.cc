// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_table.h"

#include "frame/versions.h"
#include "modem/received_frame.h"

#include <cmath>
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

} // namespace

void frame_table::add(const received_frame& frame, const pmt::pmt_t& time, const pmt::pmt_t& report)
{
    const std::lock_guard lock(d_mutex);
    d_table.rows.push_back(row_of(frame, time, d_table.words));
    d_table.bytes.insert(d_table.bytes.end(), frame.packet.begin(), frame.packet.end());
    d_table.lengths.push_back(int64_t(frame.packet.size()));
    if (report)
        d_table.reports.push_back(report);
    if (d_table.rows.size() == 1)
        d_has_rows.notify_one();
}

frame_rows frame_table::take(double seconds)
{
    std::unique_lock lock(d_mutex);
    d_has_rows.wait_for(lock, std::chrono::duration<double>(seconds),
                        [this] { return !d_table.rows.empty(); });
    return std::exchange(d_table, {});
}

size_t frame_table::waiting_bytes() const
{
    // Twenty fields, each with two pairs and a value on the heap.
    constexpr size_t report_bytes = 3000;
    const std::lock_guard lock(d_mutex);
    return d_table.bytes.size() + sizeof(frame_row) * d_table.rows.size() +
           report_bytes * d_table.reports.size();
}

} // namespace gr::icm
