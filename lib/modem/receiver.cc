// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/receiver.h"

#include "support/require.h"

#include <utility>

namespace gr::icm
{
namespace
{

// In FFT lengths: how far behind the search any stage reads.
constexpr int64_t history_ffts = 2L * spur_finder::window_ffts;

// More would wait on the one thread that searches.
constexpr unsigned most_useful_threads = 4;

size_t checked_antennas(const receiver_settings& settings)
{
    require_range("antennas", settings.antennas, 1, max_antennas);
    return settings.antennas;
}

size_t chosen_threads(const receiver_settings& settings)
{
    require_range("threads", settings.threads, 0, 64);
    return settings.threads > 0
               ? settings.threads
               : std::clamp(std::thread::hardware_concurrency(), 1U, most_useful_threads);
}

} // namespace

receiver::receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
                   const receiver_settings& settings)
    : d_map(layout), d_settings(settings), d_given(modes), d_directory(modes),
      d_histories(checked_antennas(settings)), d_threads(chosen_threads(settings))
{
    require_range("iterations", settings.iterations, 1, max_iterations);
    set_detector(settings.detector);
}

void receiver::forget_modes()
{
    if (d_pool)
        d_pool->forget_modes();
    d_frames.forget_modes();
}

void receiver::set_modes(const std::vector<mode>& modes)
{
    for (const mode& one : modes)
        hard_detector::make(one.modulation(), d_settings.detector);
    mode_directory directory(modes);
    forget_modes();
    d_directory = std::move(directory);
    d_given = modes;
    d_awaited = 0;
}

void receiver::set_detector(const std::string& detector)
{
    for (const mode& one : d_given)
        hard_detector::make(one.modulation(), detector);
    forget_modes();
    d_settings.detector = detector;
}

void receiver::reset()
{
    if (d_pool)
        d_pool->clear();
    for (sample_history& history : d_histories)
        history.reset();
    d_scanner.reset(end());
    d_budget = {};
    d_awaited = 0;
    d_cut = INT64_MAX;
}

void receiver::push(const sample* const* antennas, size_t count)
{
    if (d_pool)
        d_pool->clear();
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
    counts.header_failures += uint64_t(
        d_is_failure_pending && (d_has_ended || d_scanner.position() >= d_next_header_failure));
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
    if (std::exchange(d_is_failure_pending, false)) {
        const bool is_near = task.position < d_next_header_failure;
        d_is_failure_pending = is_near && !frame;
        d_counts.header_failures += uint64_t(!is_near);
    }
    if (!frame) {
        if (outcome.verdict.correlation > clear_preamble_correlation &&
            task.position >= d_next_header_failure) {
            d_is_failure_pending = true;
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

frame_outcome receiver::receive(const frame_task& task)
{
    if (is_parallel()) {
        if (!d_pool) {
            std::list<frame_receiver> others;
            while (others.size() + 1 < d_threads)
                others.emplace_back(d_map, d_histories, d_directory, d_settings);
            d_pool.emplace(frame_scanner(d_map, d_histories), d_frames, std::move(others));
        }
        if (auto outcome = d_pool->take(task, d_scanner, end(), d_budget.is_ample())) {
            ++d_pooled_frames;
            return std::move(*outcome);
        }
    }
    return d_frames.receive(task, d_has_ended);
}

void receiver::pass(const frame_task& task, const frame_outcome& outcome)
{
    d_scanner.pass(outcome);
    const std::optional<received_frame>& frame = outcome.frame;
    if (frame && frame->in_mode)
        d_frames_since_coded =
            frame->in_mode->is_coded() ? 0 : std::min(parallel_frames, d_frames_since_coded + 1);
    if (!d_pool)
        return;
    if (outcome.corrections_changed)
        d_pool->clear();
    else if (frame && frame->status == frame_status::ok && !task.is_interfered)
        if (const auto peak = d_pool->peak_after(task.position))
            d_scanner.skip_to(*peak);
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
        task->wanted = d_wanted;
        frame_outcome outcome = receive(*task);
        if (is_to_come(outcome.reach)) {
            wait_for(outcome);
            continue;
        }
        d_cut = INT64_MAX;
        account(*task, outcome);
        pass(*task, outcome);
        if (outcome.frame)
            return std::move(outcome.frame);
    }
    return std::nullopt;
}

} // namespace gr::icm
