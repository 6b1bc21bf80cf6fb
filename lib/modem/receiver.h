// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/frame_demodulator.h"
#include "sync/frame_search.h"
#include "sync/preamble_sync.h"

#include <gnuradio/icm/modem.h>

namespace gr::icm
{

enum class frame_status : uint8_t { ok, crc_failed, unknown_scheme, unknown_version };

struct received_frame {
    frame_status status = frame_status::crc_failed;
    frame_header header;
    std::optional<mode> in_mode; ///< nothing if unknown
    int passes = 0;              ///< through the demapper
    std::vector<uint8_t> packet;
    int64_t position = 0;      ///< of its first sample, by the first path
    int64_t samples = 0;       ///< that it spans, as far as is known
    double snr_db = 0;         ///< payload power over noise power in the full sample band
    double carrier_offset = 0; ///< in subcarriers
    double clock_offset = 0;   ///< in ppm; positive if the transmitter's clock is the faster
};

/// Finds and decodes frames. What it gives does not depend on how the input is cut.
class receiver
{
public:
    receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
             const receiver_settings& settings);

    /// These hold from the next frame. They throw std::invalid_argument, and then change nothing.
    void set_modes(const std::vector<mode>& modes);
    void set_detector(const std::string& detector);

    /// Forgets the input so far, and any frame in it that was not yet given. Counts go on.
    void reset();

    void push(const sample* samples, size_t count) { d_history.append(samples, count); }

    /// Says that no more samples will come, so that no frame is waited for.
    void finish() { d_history.finish(); }

    /// The next frame whose header could be read. Nothing, if that needs more samples.
    std::optional<received_frame> next();

    /// Holds the details of the frame last given.
    const frame_demodulator& demodulator() const { return d_demodulator; }

    receiver_counts counts() const;

private:
    std::optional<received_frame> receive_at(int64_t position, preamble_verdict& verdict);
    std::optional<received_frame> demodulate(const frame_sync& sync);
    receiving_mode* find_mode(const frame_header& header);
    bool refit_spurs_to_frame();
    void measure(received_frame& frame) const;
    void pass(const received_frame& frame);
    void pass_false_alarm(int64_t position, const preamble_verdict& verdict);
    bool refit_spurs_blindly(int64_t position);

    carrier_map d_map;
    receiver_settings d_settings;
    std::vector<mode> d_given;
    mode_directory d_directory;
    std::map<const mode*, receiving_mode> d_ready;
    sample_history d_history;
    frame_search d_search{d_map, d_history};
    symbol_reader d_reader{d_map, d_history};
    preamble_sync d_sync{d_map, d_history, d_reader};
    frame_demodulator d_demodulator{d_map, d_reader};
    spur_finder d_spur_finder;
    int64_t d_earliest_start; ///< a frame that starts before this has been given already
    int64_t d_next_blind_fit = 0;
    int64_t d_next_header_failure = 0;
    receiver_counts d_counts;
};

} // namespace gr::icm
