// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/frame_receiver.h"
#include "sync/frame_search.h"

namespace gr::icm
{

/// Takes the search from peak to peak, by what each one turned out to be.
class frame_scanner
{
public:
    frame_scanner(const carrier_map& map, const std::vector<sample_history>& histories)
        : d_map(map), d_search(map, histories), d_earliest_start(-map.fft_len),
          d_corrections(histories.size())
    {
    }

    /// Starts over at a position, with nothing known of the radio.
    void reset(int64_t position);

    /// Goes on from where another is.
    void follow(const frame_scanner& other);

    /// The next peak, which stays the next until it is passed. Nothing, if the input runs out
    /// first.
    std::optional<frame_task> next(bool has_ended);

    void pass(const frame_outcome& outcome);

    /// Goes on from a peak, before which another has found nothing.
    void skip_to(int64_t position) { d_search.move_to(position); }

    int64_t position() const { return d_search.position(); }

private:
    void pass(const received_frame& frame);

    const carrier_map& d_map;
    frame_search d_search;
    int64_t d_earliest_start;
    bool d_was_interfered = false;
    std::vector<input_corrections> d_corrections;
};

} // namespace gr::icm
