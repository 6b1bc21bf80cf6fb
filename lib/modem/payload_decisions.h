// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/frame_reader.h"
#include "modem/receiving_mode.h"

namespace gr::icm
{

/// Carries a payload between the grid of symbols and the mapper's order: y and h one way, and
/// decisions the other.
class payload_decisions
{
public:
    payload_decisions(const carrier_map& map, frame_reader& frame)
        : d_map(map), d_frame(frame), d_plain(map.row_len)
    {
    }

    /// Starts on the payload that the frame's reader has just read.
    void reset(receiving_mode& in, const payload_size& size);

    /// Takes y and h for some blocks, whose symbols are combined.
    void gather(size_t first_block, size_t end_block);

    /// Decides those blocks, without the decoder's help.
    void decide(size_t first_block, size_t end_block);

    /// Decides every block by the decoder's beliefs.
    void decide_by_beliefs();

    /// Tells the estimators what was decided for some blocks, which complete these symbols.
    void publish(size_t first_block, size_t end_block, size_t first_symbol, size_t end_symbol);

    /// Tells them how sure that is, where there are LLRs to say.
    void publish_doubt(size_t first_block, size_t end_block);

    /// Once the CRC holds, tells them what was sent, and has them measure their errors against it.
    void publish_sent(const uint8_t* message);

    /// True if a coded frame's LLRs say that hardly a decision is wrong.
    bool are_sure() const;

    const sample* y() const { return d_y.data(); }
    const sample* h() const { return d_h.data(); }
    const uint8_t* bits() const { return d_bits.data(); }

    /// The subcarriers, each divided by its gain.
    std::vector<sample> equalized() const;

private:
    void take_signs(size_t first_block, size_t end_block);

    const carrier_map& d_map;
    frame_reader& d_frame;
    receiving_mode* d_mode = nullptr;
    payload_size d_size{};
    size_t d_block_size = 0;
    size_t d_block_bits = 0;
    const float* d_llrs = nullptr; ///< of the whole payload, if it is coded
    aligned_vector<sample> d_y;
    aligned_vector<sample> d_h;
    aligned_vector<sample> d_x;
    std::vector<uint8_t> d_bits;
    std::vector<float> d_error_chances;
    grid<sample> d_plain; ///< before Alamouti's code
};

} // namespace gr::icm
