// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_receiver.h"

#include "sync/distortion.h"

#include <algorithm>
#include <utility>

namespace gr::icm
{
namespace
{

constexpr int max_correction_rounds = 16;
// How far a line must stand above white residue, and above frames that are not yet understood.
constexpr float decided_line_threshold = 22;
constexpr float blind_line_threshold = 45;
// The effort of one fit, over the samples in its window. A blind one also searches in vain on an
// idle channel, where a pass costs far less.
constexpr int64_t fitting_effort = 2;
constexpr int64_t blind_fitting_effort = 16;
constexpr int64_t header_search_effort = 8000; // samples
// A round of corrections must leave less than this share of the errors, or it is idle.
constexpr float least_round_gain = 0.8F;
constexpr int most_idle_rounds = 1;
// One frame in so many that passes in spite of a bad carrier is searched for spurs, this far.
constexpr unsigned tidying_period = 16;
constexpr size_t tidying_symbols = 64;
// Enough to show compression 30 dB down.
constexpr size_t compression_symbols = 24;

} // namespace

frame_receiver::frame_receiver(const carrier_map& map, const std::vector<sample_history>& histories,
                               const mode_directory& modes, const receiver_settings& settings)
    : d_map(map), d_modes(modes), d_settings(settings),
      d_inputs(histories.begin(), histories.end()), d_sync(map, d_inputs), d_frame(map, d_inputs),
      d_payload(map, d_frame), d_spur_finder(map.fft_len)
{
}

void frame_receiver::begin(const frame_task& task, bool has_ended)
{
    for (size_t i = 0; i < d_inputs.size(); ++i)
        d_inputs[i].reset(task.corrections[i], task.cut);
    d_has_ended = has_ended;
    d_is_other_window = false;
    d_least_error = INFINITY;
    d_outcome = {};
}

frame_outcome frame_receiver::end()
{
    d_outcome.reach = reach();
    for (size_t i = 0; i < d_inputs.size() && d_outcome.corrections_changed; ++i)
        d_outcome.corrections.push_back(d_inputs[i].corrections);
    return std::move(d_outcome);
}

int64_t frame_receiver::reach() const
{
    return std::max(d_inputs.front().reach(), d_inputs.back().reach());
}

bool frame_receiver::is_starved() const
{
    return !d_has_ended && reach() > d_inputs.front().history().end();
}

receiving_mode& frame_receiver::ready(const mode& named)
{
    return d_ready.try_emplace(&named, d_map, named, d_settings.detector).first->second;
}

int64_t frame_receiver::frame_samples(const frame_header& header, receiving_mode& in) const
{
    const payload_size size =
        size_payload(d_map, in.modulation(), in.code, header.length, names_alamouti(header));
    return int64_t(size.end_symbol) * d_map.symbol_len();
}

std::optional<received_frame> frame_receiver::find_header(const frame_task& task)
{
    d_outcome.verdict = d_sync.examine(task.position, task.is_interfered);
    std::optional<frame_sync>& sync = d_outcome.verdict.sync;
    if (!sync || sync->start < task.earliest_start || is_starved())
        return std::nullopt;
    sync->is_tapered = (d_outcome.verdict.narrowband || task.was_interfered) != d_is_other_window;
    auto header = d_frame.read_header(*sync);
    if (!header && task.may_recover && !d_outcome.verdict.narrowband &&
        d_outcome.verdict.correlation > likely_preamble_correlation) {
        header = d_frame.search_header(d_modes);
        d_outcome.other_effort += header ? 0 : header_search_effort;
    }
    if (!header || is_starved())
        return std::nullopt;

    received_frame frame;
    frame.header = *header;
    frame.position = sync->first_sample();
    frame.samples = int64_t{training_symbols} * d_map.symbol_len();
    const std::vector<mode>& named = d_modes.find(*header);
    if (named.empty()) {
        // Noise passes the header's check once in 65,536 tries, and sparse payloads and interferers
        // offer many. A known id is proof enough; without one the preamble must be convincing.
        const preamble_verdict& verdict = d_outcome.verdict;
        if (verdict.correlation <
            (verdict.narrowband ? clear_preamble_correlation : likely_preamble_correlation))
            return std::nullopt;
        frame.status =
            is_understood(*header) ? frame_status::unknown_scheme : frame_status::unknown_version;
        return frame;
    }
    frame.in_mode = named.front();
    frame.samples = frame_samples(*header, ready(named.front()));
    return frame;
}

bool frame_receiver::refit_spurs_blindly(int64_t end)
{
    const auto window = int64_t(d_spur_finder.window());
    end = std::max(end, window);
    d_inputs.front().reach_to(end);
    if (is_starved())
        return false;
    end = std::min(end, d_inputs.front().history().end());
    const float threshold = blind_line_threshold * float(d_map.fft_len) / float(d_map.used);
    bool changed = false;
    for (corrected_input& input : d_inputs) {
        residue all;
        all.position = std::max<int64_t>(0, end - window);
        all.samples.resize(end - all.position);
        all.spans = {{0, all.samples.size()}};
        input.copy_with_spurs(all.position, all.samples.size(), all.samples.data());
        changed |= d_spur_finder.refit(std::move(all), threshold, true, input.corrections.spurs);
        d_outcome.other_effort += blind_fitting_effort * window;
    }
    d_outcome.corrections_changed |= changed;
    return changed;
}

// A preamble shows through a tone that leaks too far for the header to be read.
std::optional<received_frame> frame_receiver::acquire(const frame_task& task)
{
    auto frame = find_header(task);
    const preamble_verdict& verdict = d_outcome.verdict;
    if (!frame && task.may_recover && verdict.narrowband && verdict.sync &&
        verdict.sync->start >= task.earliest_start &&
        verdict.correlation > likely_preamble_correlation &&
        refit_spurs_blindly(task.position + int64_t{training_symbols} * d_map.symbol_len()))
        frame = find_header(task);
    return frame;
}

// Where modes share an id, the CRC tells them apart.
void frame_receiver::decode(const frame_task& task, received_frame& frame)
{
    for (const mode& named : d_modes.find(frame.header)) {
        receiving_mode& in = ready(named);
        frame.in_mode = named;
        frame.samples = frame_samples(frame.header, in);
        const frame_sync& sync = d_frame.sync();
        d_inputs.front().reach_to(sync.start + frame.samples + sync.window - d_map.cp_len / 2);
        if (is_starved())
            return;
        const payload_decoder::outcome result = d_payload.decode(
            frame.header, in, d_settings.iterations, task.may_recover, frame.packet);
        frame.passes = result.passes;
        frame.quality = d_frame.quality(result.is_right && in.hard);
        d_outcome.other_effort += d_outcome.decoding_effort;
        d_outcome.decoding_effort = result.effort * frame.samples;
        if (result.is_right) {
            frame.status = frame_status::ok;
            return;
        }
    }
}

// A wrong decision looks like a burst of tone, so the fit starts from the training alone. Decisions
// come in only to sharpen a frequency, and only as far as they hold.
bool frame_receiver::refit_corrections(received_frame& frame)
{
    bool changed = false;
    for (size_t i = 0; i < d_inputs.size(); ++i) {
        std::vector<spur>& spurs = d_inputs[i].corrections.spurs;
        const size_t trusted = d_frame.trustworthy_symbols(i);
        d_frame.antennas[i].channel.hold_to_prefix();
        const auto refit = [&](size_t symbols) {
            return d_spur_finder.refit(d_frame.unexplained(i, symbols), decided_line_threshold,
                                       false, spurs);
        };
        const auto is_tone = [](const spur& found) { return found.frequency() != 0; };
        if (refit(training_symbols) ||
            (std::any_of(spurs.begin(), spurs.end(), is_tone) && refit(trusted))) {
            changed = true;
            continue;
        }
        residue left = d_frame.unexplained(i, std::min(trusted, compression_symbols));
        for (const spur& tone : spurs)
            add_to(left, tone, -1);
        if (const auto image = find_image(left)) {
            d_inputs[i].corrections.image += *image;
            changed = true;
        } else if (const auto share = find_compression(left)) {
            frame.quality.compression_db = 10 * std::log10(*share);
        }
    }
    d_outcome.other_effort += fitting_effort * int64_t(d_spur_finder.window());
    d_outcome.corrections_changed |= changed;
    return changed;
}

frame_outcome frame_receiver::peek(const frame_task& task, bool has_ended)
{
    begin(task, has_ended);
    d_outcome.frame = find_header(task);
    return end();
}

// With right decisions it shows whether a line is steady, and so worth keeping for later frames.
void frame_receiver::tidy_spurs()
{
    for (size_t i = 0; i < d_inputs.size(); ++i) {
        std::vector<spur>& spurs = d_inputs[i].corrections.spurs;
        if (d_frame.antennas[i].channel.noise().is_white() && !d_outcome.corrections_changed)
            continue;
        residue left = d_frame.unexplained(i, std::min(d_frame.sent.symbols, tidying_symbols));
        d_outcome.corrections_changed |=
            d_spur_finder.refit(std::move(left), decided_line_threshold, true, spurs);
    }
}

// After a failure: with the other window if there is an interferer, and then with better
// corrections for as long as they help. A tone is taken out more exactly in each round.
std::optional<received_frame> frame_receiver::retry(const frame_task& task)
{
    received_frame& failed = *d_outcome.frame;
    const bool is_interfered = failed.quality.interferer_offset.has_value();
    const float error = d_frame.training_error();
    d_idle_rounds = error < least_round_gain * d_least_error ? 0 : d_idle_rounds + 1;
    d_least_error = std::min(d_least_error, error);
    const bool is_tapered = d_frame.sync().is_tapered;
    if ((is_interfered && !is_tapered && !d_is_other_window) || d_idle_rounds > most_idle_rounds ||
        !refit_corrections(failed)) {
        const bool may_help =
            is_tapered ? !(is_interfered && d_frame.needs_taper()) : is_interfered;
        if (d_is_other_window || !may_help)
            return std::nullopt;
        d_is_other_window = true;
    }
    d_outcome.other_effort += 2 * failed.samples;
    return find_header(task);
}

frame_outcome frame_receiver::receive(const frame_task& task, bool has_ended)
{
    begin(task, has_ended);
    std::optional<received_frame> frame = acquire(task);
    const bool was_fitted_blindly = d_outcome.corrections_changed;
    for (int round = 1; frame; ++round) {
        if (frame->in_mode) {
            decode(task, *frame);
        } else {
            d_frame.train();
            frame->quality = d_frame.quality(false);
        }
        if (task.wanted.symbols && frame->in_mode && !is_starved())
            frame->symbols = d_payload.equalized();
        if (task.wanted.channel && !is_starved())
            frame->channel = d_frame.channel();
        d_outcome.frame = std::exchange(frame, std::nullopt);
        if (d_outcome.frame->status == frame_status::crc_failed && task.may_recover &&
            round < max_correction_rounds && !is_starved())
            frame = retry(task);
    }
    if (!d_outcome.frame || d_outcome.frame->status != frame_status::ok)
        d_outcome.corrections_changed = was_fitted_blindly;
    else if (d_outcome.corrections_changed ||
             d_outcome.frame->header.sequence % tidying_period == 0)
        tidy_spurs();
    return end();
}

} // namespace gr::icm
