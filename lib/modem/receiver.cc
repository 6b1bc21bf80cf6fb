// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/receiver.h"

#include "support/require.h"

namespace gr::icm
{
namespace
{

// A preamble that matches this well is one, so its header is counted if it cannot be read.
constexpr float clear_preamble_correlation = 0.7F;
// In FFT lengths: how far behind the search any stage reads.
constexpr int64_t history_ffts = 2L * spur_finder::window_ffts;

size_t checked_antennas(size_t antennas)
{
    require_range("antennas", int64_t(antennas), 1, max_antennas);
    return antennas;
}

} // namespace

receiver::receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
                   const receiver_settings& settings, size_t antennas)
    : d_map(layout), d_settings(settings), d_given(modes), d_directory(modes),
      d_histories(checked_antennas(antennas))
{
    require_range("iterations", settings.iterations, 1, max_iterations);
    set_detector(settings.detector);
}

void receiver::set_modes(const std::vector<mode>& modes)
{
    for (const mode& one : modes)
        hard_detector::make(one.modulation(), d_settings.detector);
    d_directory = mode_directory(modes);
    d_given = modes;
    d_frames.forget_modes();
    d_awaited = 0;
}

void receiver::set_detector(const std::string& detector)
{
    for (const mode& one : d_given)
        hard_detector::make(one.modulation(), detector);
    d_settings.detector = detector;
    d_frames.forget_modes();
}

void receiver::reset()
{
    for (sample_history& history : d_histories)
        history.reset();
    d_scanner.reset(end());
    d_budget = {};
    d_awaited = 0;
    d_cut = INT64_MAX;
}

void receiver::push(const sample* const* antennas, size_t count)
{
    for (sample_history& history : d_histories) {
        history.forget_before(d_scanner.position() - history_ffts * d_map.fft_len);
        history.append(*antennas++, count);
    }
    d_has_ended = false;
}

receiver_counts receiver::counts() const
{
    receiver_counts counts = d_counts;
    counts.samples = end();
    for (const sample_history& history : d_histories) {
        counts.clipped += history.levels().clipped;
        counts.energy += history.levels().energy / double(d_histories.size());
    }
    return counts;
}

void receiver::wait_for(const frame_outcome& outcome)
{
    d_awaited = outcome.reach;
    d_is_scouting = outcome.frame && d_cut == INT64_MAX;
    if (d_is_scouting) {
        d_scout.follow(d_scanner);
        d_scout.pass(outcome);
    }
}

// On a stream of bursts the rest of a cut frame may never come, but the next frame's header does.
bool receiver::finds_cut()
{
    while (const auto task = d_is_scouting ? d_scout.next(false) : std::nullopt) {
        const frame_outcome outcome = d_frames.peek(*task, false);
        if (is_to_come(outcome.reach))
            break;
        if (outcome.frame) {
            d_cut = outcome.frame->position;
            return true;
        }
        d_scout.pass(outcome);
    }
    return false;
}

void receiver::account(const frame_task& task, const frame_outcome& outcome)
{
    const std::optional<received_frame>& frame = outcome.frame;
    const bool is_good = frame && frame->status == frame_status::ok;
    d_budget.spend(task.position, outcome.other_effort + (is_good ? 0 : outcome.decoding_effort));
    if (!frame) {
        if (outcome.verdict.correlation > clear_preamble_correlation &&
            task.position >= d_next_header_failure) {
            ++d_counts.header_failures;
            d_next_header_failure = task.position + int64_t{preamble_symbols} * d_map.symbol_len();
        }
        return;
    }
    if (is_good && outcome.decoding_effort > 0)
        d_budget.reward(task.position, frame->samples);
    d_counts.packets += uint64_t(is_good);
    d_counts.crc_failures += uint64_t(frame->status == frame_status::crc_failed);
    d_counts.unknown_scheme += uint64_t(frame->status == frame_status::unknown_scheme);
    d_counts.unknown_version += uint64_t(frame->status == frame_status::unknown_version);
    d_next_header_failure = frame->position + d_map.symbol_len() + d_map.fft_len;
}

std::optional<received_frame> receiver::next()
{
    while (!is_to_come(d_awaited) || finds_cut()) {
        d_awaited = 0;
        std::optional<frame_task> task = d_scanner.next(d_has_ended);
        if (!task)
            break;
        task->cut = d_cut;
        task->may_recover = d_budget.allows_recovery_at(task->position);
        frame_outcome outcome = d_frames.receive(*task, d_has_ended);
        if (is_to_come(outcome.reach)) {
            wait_for(outcome);
            continue;
        }
        d_cut = INT64_MAX;
        account(*task, outcome);
        d_scanner.pass(outcome);
        if (outcome.frame)
            return std::move(outcome.frame);
    }
    return std::nullopt;
}

} // namespace gr::icm
