// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a payload into a packet, in passes that stop at a good CRC.
//
// The first pass has only the training and pilots to go by. Each later one fits the channel and the
// noise to the last one's decisions; in a coded frame those are the decoder's beliefs, which also
// go to the demapper as priors. If the pilots show the echoes changing, it starts again from gains
// interpolated between the pilots, and then symbol by symbol with a tracker.
#pragma once

#include "modem/payload_decisions.h"

namespace gr::icm
{

class payload_decoder
{
public:
    struct outcome {
        bool is_right = false;
        int passes = 0;
        int effort = 0; ///< work past the least that a failed frame gets, in passes
    };

    payload_decoder(const carrier_map& map, frame_reader& frame)
        : d_map(map), d_frame(frame), d_decisions(map, frame)
    {
    }

    /// Gives the packet of the header that the reader last read, right or wrong. A coded frame gets
    /// up to `iterations` passes; and unless it `may_recover`, any frame gets only the least.
    outcome decode(const frame_header& header, receiving_mode& in, int iterations, bool may_recover,
                   std::vector<uint8_t>& packet);

    std::vector<sample> equalized() const { return d_decisions.equalized(); }

private:
    /// Where a first pass has its gains from.
    enum class source : uint8_t { common_drift, pilots, decisions };
    struct method {
        source gains;
        double tracking_index;
    };

    std::vector<method> plan() const;
    void decide_first(method by);
    bool is_white() const;
    bool awaits_taper() const;
    bool is_noise_worth_weighing() const;
    void gather();
    void measure_noise();
    void refine();
    void decide_afresh();
    void decide_by_tracking(double tracking_index);
    void end_first_pass();
    void check();
    void improve_uncoded(int most_passes);
    void improve_coded(int most_passes);

    const carrier_map& d_map;
    frame_reader& d_frame;
    payload_decisions d_decisions;
    frame_header d_header;
    receiving_mode* d_mode = nullptr;
    payload_size d_size{};
    bool d_is_only_pass = false;
    outcome d_outcome;
    std::vector<uint8_t> d_message;
    std::vector<uint8_t> d_packet;
    std::vector<uint8_t> d_previous; ///< the packet of the pass before
};

} // namespace gr::icm
