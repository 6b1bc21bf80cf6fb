// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a payload into a packet, in passes that stop at a good CRC.
//
// The first pass has only the training and pilots to go by. Each later one fits the channel and the
// noise to the last one's decisions; in a coded frame those are the decoder's beliefs, which also
// go to the demapper as priors.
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
        int effort = 0;      ///< work past the least that a failed frame gets, in passes
        int64_t samples = 0; ///< of the frame
    };

    payload_decoder(const carrier_map& map, frame_reader& frame)
        : d_map(map), d_frame(frame), d_decisions(map, frame)
    {
    }

    /// Gives the packet, right or wrong, of the frame whose training the reader has just read. A
    /// coded frame gets up to `iterations` passes; unless it `may_recover`, any gets only the
    /// least.
    outcome decode(const frame_header& header, receiving_mode& in, estimator gains, int iterations,
                   bool may_recover, std::vector<uint8_t>& packet);

    std::vector<sample> equalized() const { return d_decisions.equalized(); }

private:
    void decide_first(estimator gains);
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
