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

    frame_reader(const carrier_map& map, size_t antenna_count);

    /// Starts on a frame in these samples.
    void open(const std::vector<sample_history>& histories);

    /// The end of the samples read since then.
    int64_t reach() const { return std::max(inputs.front().reach(), inputs.back().reach()); }

    /// The preamble at a peak, through a hypothesis' corrections.
    preamble_verdict examine(int64_t peak, const hypothesis& guess);

    /// Makes `guess` the `corrected` one, with its own timing, unless that hides the preamble.
    bool synchronise(int64_t peak, hypothesis corrected, hypothesis& guess);

    /// Proposes the other choice of repairing impulses, if that would change what was read.
    bool flip_impulse_repair(hypothesis& guess) const;

    /// Then come read_header(), or one of train() and read_payload(). If it `may_reuse` the
    /// last reading, the samples are the same.
    void read_training(const hypothesis& guess, bool may_reuse = false);
    std::optional<frame_header> read_header(header_method method, const mode_directory& modes);

    /// Trains on a header, for a frame whose payload cannot be read.
    void train(const frame_header& header);

    /// Reads the rest of a frame, and follows its pilots.
    void read_payload(const frame_header& header, const payload_size& size, float training_gain);

    /// Whether the pilots show the echoes changing; are too few to tell; are enough to follow them.
    bool shows_fading() const;
    bool may_be_fading() const { return d_map.pilot_places.size() < 2 || shows_fading(); }
    bool can_interpolate() const;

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

    std::vector<corrected_input> inputs;
    sent_frame sent;
    std::deque<antenna> antennas;
    combiner combined;

private:
    using header_angles = std::array<float, header_symbols>;

    void read_symbols(antenna& one, size_t first, size_t end);
    void correct(const hypothesis& guess);
    void reread_training();
    void lay_training(const frame_header& header, float training_gain);
    header_angles fourth_power_angles() const;
    float match_header(const channel_estimator* only);
    const sample* turned_header(header_angles angles);
    void settle_window(const frame_header& header);
    void trim_frequency(size_t index);
    float input_scale(size_t index) const;

    const carrier_map& d_map;
    const signal_kernels& d_kernels = current_signal_kernels();
    header_codec d_header_codec;
    frame_sync d_sync;
    bool d_is_as_read = false; ///< the training, and without corrections
    preamble_sync d_preamble{d_map, inputs};
    grid<sample> d_matched;
    grid<sample> d_turned;
};

} // namespace gr::icm
