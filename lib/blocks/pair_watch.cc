// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pair_watch.h"

namespace gr::icm
{
namespace
{

constexpr int step_ffts = 128;
// How far acquisition reads before a peak.
constexpr int64_t history_ffts = 8;
// A preamble this near to a step's end may be seen only in the next step.
constexpr int64_t overlap_ffts = 16;
// A round that finds few pairs ends after so many. Both copies of a header must come in one round.
constexpr uint64_t most_attempts = 512;
// Rests start as long as a round, so that a short recording is watched throughout, and double.
constexpr int64_t most_rest_ratio = 64;

} // namespace

pair_watch::pair_watch(const std::vector<mode>& modes, const ofdm_layout& layout)
    : d_map(layout), d_step(step_ffts * d_map.fft_len),
      d_modes(std::make_shared<const mode_choice>(mode_choice{modes, {}}))
{
}

void pair_watch::reset()
{
    end_round(0);
    d_filled = 0;
    d_rest_ratio = 1;
    d_check = pair_check(d_map.cp_len);
}

void pair_watch::end_round(int64_t rest_steps)
{
    for (antenna& one : d_antennas) {
        one.history[0].reset();
        one.headers.reset(one.history[0].end());
    }
    d_check.interrupt();
    d_rest_steps = rest_steps;
    d_round_steps = 0;
    d_round_attempts = d_round_pairs = 0;
}

void pair_watch::push(const sample* const* antennas, int count, uint64_t preambles)
{
    if (d_filled == d_step)
        end_step(std::exchange(d_preambles, preambles) != preambles);
    d_filled += count;
    if (d_rest_steps > 0)
        return;
    for (antenna& one : d_antennas) {
        one.history[0].forget_before(one.headers.earliest_position() -
                                     history_ffts * d_map.fft_len);
        one.history[0].append(*antennas++, count);
    }
}

void pair_watch::end_step(bool has_preamble)
{
    d_filled = 0;
    if (d_rest_steps > 0) {
        d_rest_steps -= int64_t(has_preamble);
    } else if (has_preamble) {
        read_headers();
    } else {
        for (antenna& one : d_antennas)
            one.headers.reset(one.history[0].end() - overlap_ffts * d_map.fft_len);
    }
}

void pair_watch::read_headers()
{
    std::vector<pair_check::reading> readings;
    for (size_t i = 0; i < d_antennas.size(); ++i) {
        antenna& one = d_antennas[i];
        while (const auto found = one.headers.next(d_modes, {}, false, INT64_MAX)) {
            if (!found->frame)
                continue;
            const received_frame& frame = *found->frame;
            // The header's symbols refine the preamble's offset, which an interferer biases.
            if (frame.in_mode)
                one.reader.train(frame.header);
            readings.push_back(
                {i, frame.header.pack(), frame.position, one.reader.quality().carrier_offset});
        }
        // An interferer makes work too: every header that fails gets this remedy.
        d_round_attempts += std::exchange(one.headers.tries, {})[size_t(remedy::header_phase)];
    }
    std::stable_sort(readings.begin(), readings.end(), [](const auto& one, const auto& other) {
        return one.position < other.position;
    });
    for (const pair_check::reading& one : readings)
        d_round_pairs += size_t(d_check.add(one));
    d_round_attempts += readings.size();
    ++d_round_steps;
    if (d_round_pairs >= pair_check::kept_pairs || d_round_attempts >= most_attempts) {
        end_round(d_rest_ratio * d_round_steps);
        d_rest_ratio = std::min(most_rest_ratio, 2 * d_rest_ratio);
    }
}

} // namespace gr::icm
