// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/modem.h>
#include <gnuradio/icm/ofdm_layout.h>
#include <gnuradio/sync_block.h>

namespace gr::icm
{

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

/// The receiver of ofdm_rx, for the apps, which take its frames by the thousand as a table. Making
/// a PDU and reading it again adds a third to the cost of a short frame. It has ofdm_rx's ports
/// "symbols" and "channel", and runs once.
class ICM_API frame_table : virtual public gr::sync_block
{
public:
    static std::shared_ptr<frame_table> make(const std::vector<mode>& modes,
                                             const ofdm_layout& layout,
                                             const receiver_settings& settings);

    virtual receiver_counts counts() const = 0;
    virtual void keep_reports() = 0;

    /// All that has come, after waiting up to `seconds` for the first.
    virtual frame_rows take(double seconds) = 0;

    /// The memory that waits to be taken. Nothing here limits it.
    virtual size_t waiting_bytes() const = 0;
};

} // namespace gr::icm
