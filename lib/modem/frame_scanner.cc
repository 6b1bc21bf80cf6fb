// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_scanner.h"

namespace gr::icm
{
namespace
{

// A payload's prefixes repeat up to a third of its energy, so a peak within one must be higher: as
// a preamble's is at 2 dB, or in a frame that may have been cut short, at -1 dB.
constexpr float share_in_good_frame = 0.6F;
constexpr float share_in_failed_frame = 0.45F;
// A clock that is 240 ppm off moves a frame's end by one sample in this many.
constexpr int64_t samples_per_slip = 4096;

} // namespace

void frame_scanner::reset(int64_t position)
{
    d_corrections.assign(d_corrections.size(), {});
    d_search.reset(position);
    d_was_interfered = false;
    d_earliest_start = position - d_map.fft_len;
}

void frame_scanner::follow(const frame_scanner& other)
{
    d_search.follow(other.d_search);
    d_earliest_start = other.d_earliest_start;
    d_was_interfered = other.d_was_interfered;
    d_corrections = other.d_corrections;
}

std::optional<frame_task> frame_scanner::next(bool has_ended)
{
    const auto position = d_search.next(has_ended);
    if (!position)
        return std::nullopt;
    return frame_task{
        *position, d_earliest_start, INT64_MAX, d_search.is_filtering(), d_was_interfered,
        false,     d_corrections};
}

void frame_scanner::pass(const received_frame& frame)
{
    d_earliest_start = frame.position + d_map.symbol_len();
    d_was_interfered = frame.quality.interferer_offset.has_value();
    const bool is_good = frame.status == frame_status::ok;
    const int64_t end =
        frame.position + frame.samples - frame.samples / samples_per_slip - d_map.fft_len / 2;
    d_search.distrust_before(end, is_good ? share_in_good_frame : share_in_failed_frame);
    // Only a right payload without coding proves that the frame was not cut short by another.
    const bool is_whole = is_good && frame.in_mode && !frame.in_mode->is_coded();
    d_search.move_to(
        std::max(is_whole ? end - d_map.symbol_len() : d_earliest_start, d_search.position() + 1));
}

void frame_scanner::pass(const frame_outcome& outcome)
{
    if (outcome.corrections_changed) {
        d_corrections = outcome.corrections;
        d_search.set_corrections(d_corrections);
    }
    if (outcome.frame)
        pass(*outcome.frame);
    else if (!outcome.verdict.narrowband ||
             !d_search.filter_from(std::max<int64_t>(0, d_earliest_start)))
        d_search.move_to(d_search.position() + d_map.fft_len / 2);
}

} // namespace gr::icm
