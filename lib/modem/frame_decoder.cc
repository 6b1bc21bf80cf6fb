// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_decoder.h"

#include "sync/distortion.h"

namespace gr::icm
{
namespace
{

// A learnt correction that lowers the preamble's correlation by this much is out of date.
constexpr float stale_correlation_loss = 0.05F;
// So is one that raises its energy by this factor, since the correlation ignores DC.
constexpr float stale_energy_gain = 1.1F;
constexpr int least_uncoded_passes = 2;
constexpr int most_uncoded_passes = 5;
// How far a line must stand above a white residue.
constexpr float line_threshold = 22;
// The effort of one fit, over the samples in its window.
constexpr int64_t fitting_effort = 2;
// A round of corrections must leave less than this fraction of the errors, or it is idle.
constexpr float least_round_gain = 0.8F;
constexpr int max_idle_rounds = 1;
constexpr int max_rounds = 16;
// One frame in so many that passes in spite of a bad carrier is searched for tones, this far.
constexpr unsigned learning_period = 16;
constexpr size_t learning_symbols = 64;
// Enough to show compression 30 dB down.
constexpr size_t distortion_symbols = 24;

} // namespace

frame_decoder::frame_decoder(const carrier_map& map, size_t antennas, int iterations,
                             remedy_set allowed)
    : d_map(map), d_iterations(iterations), d_allowed(allowed), d_reader(map, antennas)
{
}

// Passes are better spent on the hypothesis that will follow, if the pilots show fading.
void frame_decoder::improve(estimator gains)
{
    const bool is_plain = gains == estimator::drift;
    const bool is_unlikely = is_plain && !d_payload.is_right && d_reader.shows_fading();
    const int least = d_mode->hard ? least_uncoded_passes : 1;
    const int most = d_mode->hard ? (is_unlikely ? least : most_uncoded_passes)
                                  : d_iterations / (is_unlikely ? 8 : 1);
    if (d_allowed[size_t(remedy::more_passes)])
        d_payload.improve(may_recover() ? most : least);
    d_outcome.log.tries[size_t(remedy::more_passes)] += uint64_t(d_payload.passes > 1);
    // A pass that follows fading costs about two plain ones, and reading a frame again about one.
    const int effort =
        (is_plain ? 1 : 2) * d_payload.passes + (d_outcome.frame.passes > 0 ? 1 : -least);
    d_outcome.log.effort += std::max(0, effort) * d_payload.samples();
}

bool frame_decoder::attempt(const hypothesis& guess)
{
    received_frame& frame = d_outcome.frame;
    const bool is_first = frame.passes == 0;
    d_reader.read_training(guess, true);
    d_payload.start(frame.header, *d_mode, guess.gains, d_iterations == 1);
    if (is_first)
        d_outcome.is_disturbed = d_reader.is_disturbed();
    improve(guess.gains);
    frame.passes += d_payload.passes;

    frame_quality quality = d_reader.quality();
    d_is_interfered = quality.interferer_offset.has_value();
    // Of failures, the one with the least noise has the fewest errors, unless it followed them.
    if (is_first || d_payload.is_right ||
        (guess.gains == estimator::drift && quality.fit > frame.quality.fit)) {
        frame.in_mode = d_mode->description;
        frame.position = guess.preamble.sync->first_sample();
        frame.samples = d_payload.samples();
        frame.quality = std::move(quality);
        frame.packet.swap(d_payload.packet);
        if (d_task->wanted.symbols)
            frame.symbols = d_payload.equalized();
        if (d_task->wanted.channel)
            frame.channel = d_reader.channel();
    }
    return d_payload.is_right;
}

// A tone is taken out more exactly in each round, for as long as the errors fall.
bool frame_decoder::is_round_worthwhile()
{
    const float error = d_reader.training_error();
    d_idle_rounds = error < least_round_gain * d_least_error ? 0 : d_idle_rounds + 1;
    d_least_error = std::min(d_least_error, error);
    return d_idle_rounds <= max_idle_rounds;
}

// A wrong decision looks like a burst of tone, so the fit starts from the training alone. Decisions
// come in only to sharpen a frequency, and only as far as they hold.
bool frame_decoder::fit_tones(hypothesis& guess)
{
    if (!is_round_worthwhile())
        return false;
    d_outcome.log.effort += fitting_effort * int64_t(d_spur_finder.window());
    hypothesis fitted = guess;
    bool has_changed = false;
    for (size_t i = 0; i < d_reader.antennas.size(); ++i) {
        std::vector<spur>& spurs = fitted.corrections[i].spurs;
        const size_t trusted = d_reader.antennas[i].trustworthy_symbols();
        d_reader.antennas[i].channel.hold_to_prefix();
        const auto refit = [&](size_t symbols) {
            return d_spur_finder.refit(d_reader.antennas[i].unexplained(symbols), line_threshold,
                                       false, spurs);
        };
        has_changed |= refit(training_symbols) || (has_tone(spurs) && refit(trusted));
    }
    return has_changed && d_reader.synchronise(d_task->found.peak, std::move(fitted), guess);
}

// The same residue shows an amplifier in compression, which has no remedy but is reported.
bool frame_decoder::fit_image(hypothesis& guess)
{
    hypothesis fitted = guess;
    for (size_t i = 0; i < d_reader.antennas.size() && d_idle_rounds <= max_idle_rounds; ++i) {
        const size_t symbols =
            std::min(d_reader.antennas[i].trustworthy_symbols(), distortion_symbols);
        residue left = d_reader.antennas[i].unexplained(symbols);
        for (const spur& tone : guess.corrections[i].spurs)
            add_to(left, tone, -1);
        if (const auto image = find_image(left))
            fitted.corrections[i].image += *image;
        else if (const auto fraction = find_compression(left))
            d_outcome.frame.quality.compression_db = 10 * std::log10(*fraction);
    }
    return !(fitted.corrections == guess.corrections) &&
           d_reader.synchronise(d_task->found.peak, std::move(fitted), guess);
}

// With right decisions a line can be fitted exactly, and shows whether it is steady enough to keep.
void frame_decoder::learn(const hypothesis& right)
{
    learnt_guess& learnt = d_outcome.learnt;
    const bool is_due = d_outcome.frame.header.sequence % learning_period == 0;
    const bool was_interfered = std::exchange(learnt.is_interfered, d_is_interfered);
    for (size_t i = 0; i < d_reader.antennas.size(); ++i) {
        frame_reader::antenna& one = d_reader.antennas[i];
        const noise_map& noise = one.channel.noise();
        input_corrections& known = learnt.corrections[i];
        const bool is_new = !(known == right.corrections[i]);
        if (is_new)
            known = {right.corrections[i].image, {}};
        const bool has_begun = d_is_interfered && !was_interfered && noise.has_steady_carrier();
        if ((is_new || has_begun || (is_due && !noise.is_white())) &&
            d_spur_finder.refit(one.unexplained(std::min(d_reader.sent.symbols, learning_symbols)),
                                line_threshold, true, known.spurs)) {
            // This frame's SNR can now leave them out too.
            std::vector<spur>& spurs = d_reader.inputs[i].corrections.spurs;
            spurs.insert(spurs.end(), known.spurs.begin(), known.spurs.end());
            d_outcome.frame.quality = d_reader.quality();
        }
    }
}

bool frame_decoder::recover_from(hypothesis guess)
{
    using stage = frame_decoder;
    // Decisions lose their way in a deep fade, and pilots do not; but they are too few for far
    // echoes.
    static constexpr std::array<remedy_rule<stage>, 7> table{{
        {remedy::impulse_repair, 1,
         [](stage& self, hypothesis& next) { return self.d_reader.flip_impulse_repair(next); }},
        {remedy::interpolation, max_rounds,
         [](stage& self, hypothesis& next) {
             return advance(next.gains, estimator::interpolation, self.d_reader.shows_fading());
         }},
        {remedy::tracking, max_rounds,
         [](stage& self, hypothesis& next) {
             return advance(next.gains, estimator::tracking, self.d_reader.may_be_fading());
         }},
        {remedy::fast_tracking, max_rounds,
         [](stage& self, hypothesis& next) {
             return advance(next.gains, estimator::fast_tracking, self.d_reader.may_be_fading());
         }},
        {remedy::taper, 1,
         [](stage& self, hypothesis& next) { return self.d_is_interfered && next.taper(); }},
        {remedy::tone_fit, max_rounds,
         [](stage& self, hypothesis& next) { return self.fit_tones(next); }},
        {remedy::iq_fit, max_rounds,
         [](stage& self, hypothesis& next) { return self.fit_image(next); }},
    }};

    d_least_error = INFINITY;
    d_idle_rounds = 0;
    if (!recover(*this, table, guess, d_outcome.log))
        return false;
    received_frame& frame = d_outcome.frame;
    frame.status = frame_status::ok;
    if (d_outcome.log.last)
        frame.saved_by = d_outcome.log.last;
    else if (!frame.saved_by && d_payload.passes > 1)
        frame.saved_by = remedy::more_passes;
    learn(guess);
    return true;
}

// Nothing, if what was learnt adds nothing to the frame's own hypothesis, or is out of date.
std::optional<hypothesis> frame_decoder::learnt_start()
{
    const learnt_guess& learnt = d_task->learnt;
    const hypothesis& own = d_task->found.own;
    const bool has_corrections = !(learnt.corrections == learnt_guess().corrections);
    if (!has_corrections && (!learnt.is_interfered || own.has_taper()))
        return std::nullopt;
    hypothesis guess = own;
    if (has_corrections) {
        for (size_t i = 0; i < d_reader.inputs.size(); ++i) {
            const auto energy = [&](const input_corrections& tried) {
                return d_reader.inputs[i].energy(tried, d_task->found.peak,
                                                 size_t{2} * d_map.fft_len);
            };
            if (energy(learnt.corrections[i]) > stale_energy_gain * energy(own.corrections[i]))
                return std::nullopt;
        }
        guess.corrections = learnt.corrections;
        guess.preamble = d_reader.examine(d_task->found.peak, guess);
        if (!guess.preamble.sync ||
            guess.preamble.correlation < own.preamble.correlation - stale_correlation_loss)
            return std::nullopt;
    }
    guess.is_tapered |= learnt.is_interfered;
    return guess;
}

// Whatever was learnt and however little effort is left, a frame gets a new receiver's first try.
decoding_outcome frame_decoder::decode(const std::vector<sample_history>& samples,
                                       const decoding_task& task)
{
    if (std::exchange(d_modes, task.found.modes) != task.found.modes)
        d_ready.clear();
    d_task = &task;
    d_outcome = {task.found.frame.value_or(received_frame()), task.learnt, {}, false, 0};
    d_reader.open(samples);
    const std::optional<hypothesis> learnt = learnt_start();
    // Where modes share an id, the CRC tells them apart.
    for (const mode& named : d_modes->directory.find(d_outcome.frame.header)) {
        d_mode = &d_ready.try_emplace(&named, d_map, named, d_modes->detector).first->second;
        d_outcome.log.last.reset();
        if (learnt && recover_from(*learnt))
            break;
        if (learnt && !d_allowed[size_t(remedy::fresh_start)])
            continue;
        if (learnt)
            d_outcome.log.add(remedy::fresh_start);
        if (recover_from(task.found.own))
            break;
    }
    if (d_outcome.frame.status != frame_status::ok)
        d_outcome.frame.saved_by.reset();
    d_outcome.reach = d_reader.reach();
    return std::move(d_outcome);
}

} // namespace gr::icm
