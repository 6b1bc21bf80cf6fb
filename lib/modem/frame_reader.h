// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/received_frame.h"

namespace gr::icm
{

/// Reads a frame's symbols on every antenna, as a hypothesis says, with a first estimate of each
/// channel.
class frame_reader
{
public:
    using antenna = antenna_reading;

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

    /// Call this before the next two. If it `may_reuse` the last reading, the samples are the same.
    void read_training(const hypothesis& guess, bool may_reuse = false);

    /// Trains on a header, for a frame whose payload cannot be read.
    void train(const frame_header& header);

    /// Reads the rest of a frame, and follows its pilots.
    void read_payload(const frame_header& header, const payload_size& size, float training_gain,
                      bool is_fading);

    /// Whether the pilots show the echoes changing; and that, or are too few to tell.
    bool shows_fading() const;
    bool may_be_fading() const { return d_map.pilot_places.size() < 2 || shows_fading(); }

    /// The mean error of the training, multiplied over the antennas.
    float training_error() const;

    /// True if interference, or a change in the channel, has at least doubled the errors.
    bool is_disturbed() const;

    frame_quality quality() { return measure_quality(d_map, antennas, d_sync, sent, d_meter); }
    std::vector<sample> channel() const { return channel_gains(d_map, combined, d_sync); }

    std::vector<corrected_input> inputs;
    sent_frame sent;
    std::deque<antenna> antennas;
    combiner combined;

private:
    void correct(const hypothesis& guess);
    void reread_training();
    void lay_training(const frame_header& header, float training_gain);
    void settle_window(const frame_header& header);
    void trim_frequency(size_t index);

    const carrier_map& d_map;
    header_codec d_header_codec;
    frame_sync d_sync;
    bool d_is_as_read = false; ///< the training, and without corrections
    preamble_sync d_preamble{d_map, inputs};
    snr_meter d_meter{d_map, sent};
};

} // namespace gr::icm
