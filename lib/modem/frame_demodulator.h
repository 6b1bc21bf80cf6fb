// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/iterative_decoder.h"
#include "estimation/channel_tracker.h"
#include "frame/packet_codec.h"
#include "frame/versions.h"

#include <gnuradio/icm/detector.h>

namespace gr::icm
{

/// A mode that the receiver has met, ready for use. It has a detector or a decoder.
struct receiving_mode {
    receiving_mode(const carrier_map& map, const mode& given, const std::string& detector);

    mode description;
    code_choice code;
    payload_places places;
    std::unique_ptr<hard_detector> hard;
    std::unique_ptr<iterative_decoder> decoder;
};

/// Reads the header and then the payload of a frame whose timing and offset are known.
class frame_demodulator
{
public:
    frame_demodulator(const carrier_map& map, symbol_reader& reader);

    std::optional<frame_header> read_header(const frame_sync& sync);

    /// Trains on the header last read, for frames whose payload cannot be.
    void train(float training_gain, bool agile);

    /// Gives the packet of the header last read, right or wrong. Returns whether its CRC holds.
    /// `agile` tracking follows quick changes, at some cost in noise.
    bool read_payload(receiving_mode& in, bool agile, std::vector<uint8_t>& packet);

    /// The symbols of the frame last read, from its start, before one that fits its decisions
    /// much worse than the training does.
    size_t trustworthy_symbols();

    /// The samples of that frame's first symbols, less what they are known or decided to hold.
    residue unexplained(size_t symbols);

    /// The last payload's subcarriers, each divided by its gain, in the mapper's order.
    std::vector<sample> equalized() const;

    /// Gains on the input's own scale, by carrier from the lowest, with zeros where none is used.
    std::vector<sample> channel() const;

    const channel_tracker& tracker() const { return d_tracker; }

private:
    sample* received(size_t symbol) { return &d_received[symbol * d_map.row_len]; }
    sample* sent(size_t symbol) { return &d_sent[symbol * d_map.row_len]; }
    void read_training();
    std::optional<frame_header> decode_header();
    void settle_timing(frame_sync sync);
    void decide(receiving_mode& in, size_t first_block, size_t blocks);

    const carrier_map& d_map;
    symbol_reader& d_reader;
    channel_tracker d_tracker;
    header_codec d_header_codec;
    const signal_kernels& d_kernels = current_signal_kernels();
    frame_header d_header;
    payload_size d_size{};
    bool d_is_fresh = false; ///< the training rows are as read, and the tracker just started
    std::vector<sample> d_received;
    std::vector<sample> d_sent;
    std::vector<drift> d_drifts;
    std::vector<sample> d_y;
    std::vector<sample> d_h;
    std::vector<sample> d_x;
    std::vector<uint8_t> d_bits;
    float d_training_gain = 1;
};

} // namespace gr::icm
