// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/ofdm_rx.h>

#include <atomic>
#include <condition_variable>

namespace gr::icm
{

struct received_frame;

/// What the apps need of a frame's report, under the same names. NaN is a field that it lacks.
struct frame_row {
    double status; ///< this and `coding` are places in frame_rows::words
    double coding;
    double crc_ok;
    double scheme_id;
    double packet_num;
    double passes;
    double position;
    double frame_samples;
    double snr_db;
    double level_dbfs;
    double carrier_offset;
    double mirrored;
    double fading;
    double interference_db;
    double interferer_offset;
    double compression_db;
    double samples_lost_before; ///< 0: only the app knows
    std::array<double, 2> rx_time;
    std::array<double, 2> antenna_snr_db;
};

struct frame_rows {
    std::vector<frame_row> rows;
    std::vector<std::string> words{"ok", "crc_failed", "unknown_scheme", "unknown_version"};
    std::vector<uint8_t> bytes; ///< of all the packets, end to end
    std::vector<int64_t> lengths;
    std::vector<pmt::pmt_t> reports; ///< only after keep_reports()
};

/// A port of ofdm_rx for the apps, which take its frames by the thousand. Making a PDU and reading
/// it again adds a third to the cost of a short frame. Any thread may call any method.
class ICM_API frame_table
{
public:
    /// A receiver that writes to `table`. It leaves the warnings to the table's reader, and when it
    /// is stopped, finishes the frames in hand.
    static ofdm_rx::sptr make_writer(std::shared_ptr<frame_table> table,
                                     const std::vector<mode>& modes, const ofdm_layout& layout,
                                     const receiver_settings& settings);

    void keep_reports() { d_keeps_reports = true; }
    bool keeps_reports() const { return d_keeps_reports; }

    /// `time` and `report` may be null.
    void add(const received_frame& frame, const pmt::pmt_t& time, const pmt::pmt_t& report);

    /// Every frame in so many samples has been added.
    int64_t settled() const { return d_settled; }
    void settle(int64_t samples) { d_settled = samples; }

    /// All that has come, after waiting up to `seconds` for the first.
    frame_rows take(double seconds);

    /// The memory that waits to be taken. Nothing here limits it.
    size_t waiting_bytes() const;

private:
    std::atomic<bool> d_keeps_reports{false};
    std::atomic<int64_t> d_settled{0};
    mutable std::mutex d_mutex;
    std::condition_variable d_has_rows;
    frame_rows d_table;
};

} // namespace gr::icm
