// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquisition.h"

namespace gr::icm
{
namespace
{

// A preamble that matches this well is one, even if its header cannot be read.
constexpr float clear_correlation = 0.7F;
// Less is too often noise.
constexpr float likely_correlation = 0.4F;
// In carriers' worth of power. One carrier that lands on DC reaches 2.5, through two equal paths.
constexpr float strong_dc = 3;
// How far a line must stand above the mean of the carriers of a training that is not yet known.
constexpr float blind_line_threshold = 16;
// In samples times passes, with 64 carriers.
constexpr int64_t blind_fit_effort = 2000;
constexpr int64_t header_list_effort = 8000;

} // namespace

acquisition::acquisition(const carrier_map& map, const std::vector<sample_history>& histories,
                         frame_reader& reader, remedy_set allowed, bool is_realtime)
    : d_map(map), d_histories(histories), d_reader(reader), d_allowed(allowed),
      d_budget(is_realtime)
{
    reset(0);
}

void acquisition::reset(int64_t position)
{
    d_search.reset(position);
    d_budget.reset();
    d_reach = d_awaited = d_claimed_until = 0;
    d_earliest_failure = d_earliest_start = position - d_map.fft_len;
}

void acquisition::remove_strong_dc()
{
    const size_t half = training_samples() / 16 * 8;
    for (size_t i = 0; i < d_histories.size(); ++i) {
        const sample* const samples = d_reader.inputs[i].read(d_found.peak, 2 * half);
        const lag_sums sums = d_kernels.sum_at_lag(samples, half, half);
        const sample mean = (sums.early + sums.late) / float(2 * half);
        if (std::norm(mean) * float(2 * half * d_map.used) > strong_dc * sums.energy)
            d_found.own.corrections[i].spurs = {spur(0, mean, 0)};
    }
}

// A preamble shows through a tone that leaks too far for the header to be read.
bool acquisition::fit_tones_blindly(hypothesis& guess)
{
    if (!guess.has_taper() || guess.header != header_method::plain ||
        guess.preamble.correlation <= likely_correlation)
        return false;
    d_log.effort += blind_fit_effort * d_map.fft_len / 64;
    const float threshold = blind_line_threshold * float(d_map.fft_len) / float(d_map.used);
    hypothesis fitted = guess;
    bool has_changed = false;
    for (size_t i = 0; i < d_histories.size(); ++i) {
        const auto count = size_t(training_samples());
        residue all{d_found.peak, std::vector<sample>(count), {{0, count}}, {}};
        d_reader.inputs[i].copy_with_spurs(all.position, count, all.samples.data());
        has_changed |=
            d_spur_finder.refit(std::move(all), threshold, true, fitted.corrections[i].spurs);
    }
    return has_changed && d_reader.synchronise(d_found.peak, std::move(fitted), guess);
}

bool acquisition::attempt(const hypothesis& guess)
{
    if (guess.header == header_method::plain)
        d_reader.read_training(guess);
    d_log.effort += guess.header == header_method::list ? header_list_effort : 0;
    d_header = d_headers.read(guess.header, d_found.modes->directory);
    return d_header.has_value();
}

bool acquisition::allows(remedy name) const
{
    const bool is_costly = name == remedy::blind_tone_fit || name == remedy::header_list;
    return d_allowed[size_t(name)] && !(is_costly && d_found.is_effort_limited);
}

void acquisition::examine()
{
    using stage = acquisition;
    static constexpr std::array<remedy_rule<stage>, 6> table{{
        {remedy::blind_tone_fit, 1,
         [](stage& self, hypothesis& guess) { return self.fit_tones_blindly(guess); }},
        {remedy::header_phase, 2,
         [](stage&, hypothesis& guess) {
             return advance(guess.header, header_method::own_phase, true);
         }},
        {remedy::header_antenna, 2,
         [](stage& self, hypothesis& guess) {
             return advance(guess.header, header_method::each_antenna, self.d_histories.size() > 1);
         }},
        {remedy::header_list, 2,
         [](stage&, hypothesis& guess) {
             return advance(guess.header, header_method::list,
                            !guess.has_taper() && guess.preamble.correlation > likely_correlation);
         }},
        {remedy::impulse_repair, 1,
         [](stage& self, hypothesis& guess) { return self.d_reader.flip_impulse_repair(guess); }},
        {remedy::taper, 1,
         [](stage&, hypothesis& guess) {
             return guess.preamble.correlation > likely_correlation && guess.taper();
         }},
    }};

    d_reader.open(d_histories);
    d_header.reset();
    d_log = {};
    remove_strong_dc();
    hypothesis& own = d_found.own;
    own.preamble = d_reader.examine(d_found.peak, own);
    if (own.preamble.sync && own.preamble.sync->start >= d_earliest_start)
        recover(*this, table, own, d_log);
}

void acquisition::describe_frame(frame_details wanted)
{
    const std::vector<mode>& named = d_found.modes->directory.find(*d_header);
    // Noise passes the header's check once in 65,536 tries, and sparse payloads and interferers
    // offer many. A known id is proof enough; without one the preamble must be convincing.
    const preamble_verdict& seen = d_found.own.preamble;
    if (named.empty() &&
        seen.correlation < (seen.narrowband ? clear_correlation : likely_correlation))
        return;
    received_frame& frame = d_found.frame.emplace();
    frame.header = *d_header;
    frame.position = seen.sync->first_sample();
    if (!named.empty()) {
        frame.in_mode = named.front();
        frame.samples =
            int64_t(size_payload(d_map, *d_header, named.front()).end_symbol) * d_map.symbol_len();
        return;
    }
    frame.samples = training_samples();
    frame.status =
        is_understood(*d_header) ? frame_status::unknown_scheme : frame_status::unknown_version;
    d_reader.train(*d_header);
    frame.quality = d_reader.quality();
    if (wanted.channel)
        frame.channel = d_reader.channel();
}

// Returns whether the peak was a candidate. One that cannot be decoded may be a payload's own
// samples, so it is due no sooner than the frames that it lies in.
bool acquisition::move_on()
{
    const preamble_verdict& seen = d_found.own.preamble;
    const int64_t peak = d_found.peak;
    const int64_t symbol = d_map.symbol_len();
    if (!d_found.frame) {
        if (!seen.narrowband || !d_search.filter_peak())
            d_search.advance(d_map.fft_len / 2);
        if (!(seen.correlation > clear_correlation) || peak < d_earliest_failure)
            return false;
        d_earliest_failure = peak + preamble_symbols * symbol;
        // By then a neighbouring peak has been examined too, and may have given the header.
        d_found.due = std::max(reach() + 2 * training_samples(), d_claimed_until);
        return true;
    }
    const received_frame& frame = *d_found.frame;
    const bool may_be_false = !frame.in_mode && peak < d_claimed_until;
    d_earliest_start = frame.position + (may_be_false ? d_map.fft_len / 2 : symbol);
    d_earliest_failure = frame.position + symbol + d_map.fft_len;
    d_search.skip_to(std::max(d_search.position() + 1, d_earliest_start));
    d_found.due = std::max(reach(), frame.in_mode ? seen.sync->last_window_end(d_map, frame.samples)
                                                  : d_claimed_until);
    d_claimed_until = std::max(d_claimed_until, d_found.due);
    if (frame.in_mode)
        d_search.expect_payload(frame.position + frame.samples,
                                training_gain(*frame.in_mode, frame.header.version));
    return true;
}

// Work that read past the input so far is thrown away, and done again when that has come.
std::optional<candidate> acquisition::next(const std::shared_ptr<const mode_choice>& modes,
                                           frame_details wanted, bool has_ended, int64_t until)
{
    const int64_t end = has_ended ? INT64_MAX : d_histories.front().end();
    while (d_awaited <= end && reach() < until) {
        const std::optional<int64_t> peak = d_search.next(has_ended, until);
        if (!peak || (d_awaited = *peak + training_samples()) > end)
            break;
        d_found = {*peak, 0, {}, modes, {}, !d_budget.allows_recovery_at(*peak)};
        examine();
        if ((d_awaited = d_reader.reach()) > end)
            break;
        d_reach = std::max(d_reach, std::exchange(d_awaited, 0));
        std::transform(tries.begin(), tries.end(), d_log.tries.begin(), tries.begin(),
                       std::plus<>());
        preambles += uint64_t(d_header || d_found.own.preamble.correlation > likely_correlation);
        if (d_header)
            describe_frame(wanted);
        if (d_found.is_decodable())
            d_found.frame->saved_by = d_log.last;
        else
            d_budget.spend(*peak, d_log.effort);
        if (move_on())
            return std::move(d_found);
    }
    return std::nullopt;
}

} // namespace gr::icm
