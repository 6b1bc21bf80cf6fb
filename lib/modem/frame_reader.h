// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/combiner.h"
#include "frame/versions.h"
#include "modem/received_frame.h"
#include "sync/symbol_reader.h"

#include <deque>

namespace gr::icm
{

/// Reads the symbols of a frame whose timing and offset are known, on every antenna, with its
/// header and a first estimate of each channel.
class frame_reader
{
public:
    struct antenna {
        antenna(const carrier_map& map, corrected_input& input, const sent_frame& sent)
            : symbols(map, input), channel(map, sent)
        {
        }

        symbol_reader symbols;
        channel_estimator channel;
        std::vector<double> slips; ///< of each symbol's window, in samples
    };

    frame_reader(const carrier_map& map, std::vector<corrected_input>& inputs);

    std::optional<frame_header> read_header(const frame_sync& sync);

    /// After that has failed, tries much harder for a header that names one of these modes.
    std::optional<frame_header> search_header(const mode_directory& modes);

    /// Trains on the header last read, for a frame whose payload cannot be.
    void train();

    /// Reads the rest of that frame, and follows its pilots.
    void read_payload(const payload_size& size, bool is_alamouti, float training_gain);

    /// The samples of the first symbols on one antenna, less what they are known or decided to
    /// hold.
    residue unexplained(size_t index, size_t symbols);

    /// The mean error of the training, multiplied over the antennas.
    float training_error() const;

    /// The symbols before one that fits its decisions much worse than the training does.
    size_t trustworthy_symbols(size_t index) const;

    /// True if a narrowband interferer leaks too far through the plain window.
    bool needs_taper() const;

    /// `is_payload_right` says that the decisions are those sent.
    frame_quality quality(bool is_payload_right) const;

    /// Gains on the input's own scale, by carrier from the lowest, with zeros where none is used;
    /// antenna after antenna.
    std::vector<sample> channel() const;

    const frame_sync& sync() const { return d_sync; }

    sent_frame sent;
    std::deque<antenna> antennas;
    combiner combined;

private:
    using header_angles = std::array<float, header_symbols>;

    void read_symbols(antenna& one, size_t first, size_t end);
    void read_training();
    void lay_training(float training_gain);
    std::optional<frame_header> decode_header(const channel_estimator* only);
    float match_header(const channel_estimator* only);
    const sample* turned_header(header_angles angles);
    void settle_window();
    void trim_frequency(size_t index);
    float input_scale(size_t index) const;

    const carrier_map& d_map;
    const signal_kernels& d_kernels = current_signal_kernels();
    header_codec d_header_codec;
    frame_sync d_sync;
    frame_header d_header;
    bool d_is_fresh = false; ///< the training rows are as read, and the channels just started
    grid<sample> d_matched;
    grid<sample> d_turned;
};

} // namespace gr::icm
