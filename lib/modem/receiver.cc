// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/receiver.h"

#include "support/require.h"

#include <cmath>

namespace gr::icm
{
namespace
{

constexpr int max_spur_rounds = 16;
// How far a line must stand above white residue, and above frames that are not yet understood.
constexpr float decided_line_threshold = 22;
constexpr float blind_line_threshold = 45;
constexpr float clear_preamble_likeness = 0.7F;

} // namespace

receiver::receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
                   const receiver_settings& settings)
    : d_map(layout), d_settings(settings), d_given(modes), d_directory(modes),
      d_spur_finder(d_map.fft_len), d_earliest_start(-d_map.fft_len)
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
    d_ready.clear();
}

void receiver::set_detector(const std::string& detector)
{
    for (const mode& one : d_given)
        hard_detector::make(one.modulation(), detector);
    d_settings.detector = detector;
    d_ready.clear();
}

void receiver::reset()
{
    d_history.reset();
    d_search.move_to(d_history.end());
    d_earliest_start = d_history.end() - d_map.fft_len;
}

receiver_counts receiver::counts() const
{
    receiver_counts counts = d_counts;
    counts.samples = d_history.end();
    counts.clipped = d_history.levels().clipped;
    counts.energy = d_history.levels().energy;
    return counts;
}

std::optional<received_frame> receiver::next()
{
    while (!d_history.starved()) {
        const auto position = d_search.next();
        d_history.forget_before(d_search.position() - 2 * int64_t(d_spur_finder.window()));
        if (!position)
            break;

        std::vector<spur> spurs_before = d_history.spurs;
        preamble_verdict verdict;
        auto frame = receive_at(*position, verdict);
        if (d_history.starved()) {
            // All of it is done again, from the same state, once the samples are there.
            d_history.spurs = std::move(spurs_before);
        } else if (frame) {
            pass(*frame);
            return frame;
        } else {
            pass_false_alarm(*position, verdict);
        }
    }
    return std::nullopt;
}

// A frame that fails may lie under a tone, which each round of fitting takes out more exactly.
std::optional<received_frame> receiver::receive_at(int64_t position, preamble_verdict& verdict)
{
    std::optional<received_frame> frame;
    for (int round = 1;; ++round) {
        verdict = d_sync.examine(position);
        if (!verdict.sync || verdict.sync->start < d_earliest_start)
            return frame;
        auto attempt = demodulate(*verdict.sync);
        if (!attempt)
            return frame;
        frame = std::move(attempt);
        if (frame->status != frame_status::crc_failed)
            return frame;
        if (round == max_spur_rounds || !refit_spurs_to_frame())
            break;
    }
    // Or the channel may change quickly. If this fails too, the first try's bits are the likelier.
    if (std::vector<uint8_t> packet;
        d_demodulator.read_payload(*find_mode(frame->header), true, packet)) {
        frame->status = frame_status::ok;
        frame->packet = std::move(packet);
    }
    return frame;
}

// A wrong decision looks like a burst of tone, so the fit starts from the training alone. Decisions
// come in only to sharpen a frequency, and only as far as they hold.
bool receiver::refit_spurs_to_frame()
{
    std::vector<spur>& spurs = d_history.spurs;
    const auto refit = [&](size_t symbols) {
        return d_spur_finder.refit(d_demodulator.unexplained(symbols), decided_line_threshold,
                                   spurs);
    };
    const auto is_tone = [](const spur& found) { return found.frequency() != 0; };
    return refit(training_symbols) || (std::any_of(spurs.begin(), spurs.end(), is_tone) &&
                                       refit(d_demodulator.trustworthy_symbols()));
}

receiving_mode* receiver::find_mode(const frame_header& header)
{
    const std::vector<mode>& named = d_directory.find(header);
    if (named.empty())
        return nullptr;
    return &d_ready.try_emplace(named.data(), d_map, named[0], d_settings.detector).first->second;
}

std::optional<received_frame> receiver::demodulate(const frame_sync& sync)
{
    const auto header = d_demodulator.read_header(sync);
    if (!header || d_history.starved())
        return std::nullopt;
    received_frame frame;
    frame.header = *header;
    frame.samples = int64_t{training_symbols} * d_map.symbol_len();

    receiving_mode* const scheme = find_mode(*header);
    const bool is_later = !is_understood(*header);
    if (is_later || !scheme) {
        frame.status = is_later ? frame_status::unknown_version : frame_status::unknown_scheme;
        d_demodulator.train(1, false);
        measure(frame);
        return frame;
    }

    frame.in_mode = scheme->description;
    frame.passes = 1;
    frame.samples +=
        int64_t(size_payload(d_map, *frame.in_mode->modulation(), scheme->code, header->length)
                    .symbols) *
        d_map.symbol_len();
    if (!d_history.need(sync.start + frame.samples - d_map.cp_len / 2))
        return std::nullopt;
    if (d_demodulator.read_payload(*scheme, false, frame.packet))
        frame.status = frame_status::ok;
    measure(frame);
    return frame;
}

void receiver::measure(received_frame& frame) const
{
    const frame_sync& sync = d_reader.sync();
    const channel_tracker& tracker = d_demodulator.tracker();
    frame.position = std::max<int64_t>(0, sync.start - (sync.spread + 1) / 2);
    frame.snr_db = 10 * std::log10(1e-10 + double(tracker.power()) * d_map.used / d_map.fft_len /
                                               tracker.noise());
    frame.carrier_offset =
        (sync.frequency + tracker.phase_rate() / d_map.symbol_len()) / d_map.slope_of(1);
    frame.clock_offset = 1e6 * tracker.slope_rate() / d_map.slope_of(d_map.symbol_len());
}

void receiver::pass(const received_frame& frame)
{
    d_counts.packets += uint64_t(frame.status == frame_status::ok);
    d_counts.crc_failures += uint64_t(frame.status == frame_status::crc_failed);
    d_counts.unknown_scheme += uint64_t(frame.status == frame_status::unknown_scheme);
    d_counts.unknown_version += uint64_t(frame.status == frame_status::unknown_version);

    // Only a right payload without coding proves that the frame was not cut short by another.
    d_earliest_start = frame.position + d_map.symbol_len();
    d_next_header_failure = d_earliest_start + d_map.fft_len;
    int64_t resume = d_earliest_start;
    if (frame.status == frame_status::ok) {
        const int64_t end = frame.position + frame.samples;
        const int64_t leeway = frame.samples / 4096 + d_map.fft_len / 2;
        d_search.distrust_before(end - leeway);
        if (!frame.in_mode->is_coded())
            resume = end - leeway - d_map.symbol_len();
    }
    d_search.move_to(std::max(resume, d_search.position() + 1));
}

void receiver::pass_false_alarm(int64_t position, const preamble_verdict& verdict)
{
    const int64_t training = int64_t{training_symbols} * d_map.symbol_len();
    if (verdict.tonal && position >= d_next_blind_fit) {
        const bool changed = refit_spurs_blindly(position + training);
        if (d_history.starved())
            return;
        d_next_blind_fit = position + (changed ? training : d_map.fft_len);
        if (changed) {
            d_search.move_to(std::max({position - 2 * training, d_earliest_start, int64_t{0}}));
            return;
        }
    }
    if (verdict.likeness > clear_preamble_likeness && position >= d_next_header_failure) {
        ++d_counts.header_failures;
        d_next_header_failure = position + training / 2;
    }
    d_search.move_to(position + d_map.fft_len / 2);
}

bool receiver::refit_spurs_blindly(int64_t end)
{
    const auto window = int64_t(d_spur_finder.window());
    end = std::max(end, window);
    if (!d_history.need(end))
        return false;
    end = std::min(end, d_history.end());
    residue input;
    input.position = std::max<int64_t>(0, end - window);
    input.samples.resize(end - input.position);
    input.spans = {{0, input.samples.size()}};
    d_history.copy_with_spurs(input.position, input.samples.size(), input.samples.data());
    const float threshold = blind_line_threshold * float(d_map.fft_len) / float(d_map.used);
    return d_spur_finder.refit(std::move(input), threshold, d_history.spurs);
}

} // namespace gr::icm
