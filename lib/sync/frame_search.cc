// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

#include "sync/frame_sync.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// A preamble at 0 dB correlates by 0.5; noise passes 0.3 once in 5,000 windows of 96 samples. A
// longer window allows less, down to a little under the 0.17 that preamble_sync asks for.
constexpr float usual_threshold = 0.3F;
constexpr float usual_window = 96;
constexpr float least_threshold = 0.13F;
// A filter leaves some of an interferer, which repeats by chance more often than noise does.
constexpr float filtered_margin = 1.17F;
// What a payload's data adds by chance to the correlation of its prefixes: nearly 3 sigma.
constexpr float payload_margin = 0.27F;
// Over the root of their samples: 3 sigma of the prefixes' correlation, in a weak preamble.
constexpr float prefix_margin = 1.65F;
// A window with this many times a payload's energy, or that much less, holds something else.
constexpr double level_change = 1.6;
// A peak is higher than this many hops after it.
constexpr size_t peak_hops = 3;

// In FFT lengths: the filters are fitted to the stretch ahead, which every frame's training fills,
// and serve for that stretch. An interferer's own peak can come well after a preamble that it
// hides.
constexpr int64_t fit_ffts = 4;
constexpr int64_t hidden_ffts = 10;
constexpr int64_t longest_filtering_ffts = 1024;
// Below this, less than a sixth of the power is narrowband.
constexpr float least_prediction_gain = 1.2F;
// If the energy that the filters leave rises or falls by this factor, they are out of date.
constexpr double refitting_change = 2;
// A window is searched again if the old filters left this much more of it than the new ones do.
constexpr double least_improvement = 1.1;
// Of a preamble's correlation, a window later. A tone's stays as it is.
constexpr float max_fraction_after = 0.65F;

constexpr float square(float value)
{
    return value * value;
}

/// Two antennas' correlation, squared. Their mean is scaled so that noise passes as seldom as on
/// one.
float combined(sample first, sample second)
{
    return std::max({std::norm(first), std::norm(second), std::norm(first + second) / 2});
}

} // namespace

frame_search::frame_search(const carrier_map& map, const std::vector<sample_history>& histories)
    : d_lag(map.fft_len), d_prefix(map.cp_len), d_hop(map.fft_len / int(hops_per_lag)),
      d_window_hops((map.fft_len + 2 * map.cp_len) / d_hop),
      d_threshold(
          std::clamp(usual_threshold * std::sqrt(usual_window / float(d_window_hops * d_hop)),
                     least_threshold, usual_threshold)),
      d_prefix_fraction(float(2 * map.cp_len) / float(map.fft_len + 2 * map.cp_len)),
      d_is_narrow(4 * map.used < 3 * map.fft_len)
{
    for (const sample_history& history : histories)
        d_antennas.push_back({corrected_input(history), {}, {}});
}

int64_t frame_search::earliest_position() const
{
    return std::max(d_state.earliest, position() - hidden_ffts * d_lag);
}

void frame_search::expect_payload(int64_t end, float training_gain)
{
    const float signal = std::sqrt(d_peak.correlation);
    const float level = 1 - signal + signal / (training_gain * training_gain);
    d_state.payload_end = end;
    d_state.alive_until = d_state.fitted_until = 0;
    d_state.payload = {square(signal * (d_prefix_fraction + payload_margin)), false,
                       d_peak.energy * on_all_antennas(level)};
}

// The fit starts a hop early, so that it ends within the training that was read for the peak.
bool frame_search::filter_peak()
{
    const int64_t peak = position();
    if (peak - d_hop <= d_state.turned_at)
        return false;
    advance(-d_hop);
    const bool has_turned = refit_filters();
    if (has_turned)
        d_state.filtered_until = peak + longest_filtering_ffts * d_lag;
    else
        d_state.position = peak;
    return has_turned;
}

void frame_search::swap_filters()
{
    for (antenna& one : d_antennas)
        one.filter.swap_taps();
}

// Moves to the first of the windows so far back that the new filters improve, if there is one.
bool frame_search::go_back(int64_t hops, bool was_filtering)
{
    advance(-hops * d_hop);
    swap_filters();
    measure(hops + 1, was_filtering, d_windows);
    swap_filters();
    measure(hops + 1, true, d_filtered);
    for (int64_t i = 0;; ++i, advance(d_hop)) {
        const bool is_improved = d_windows[i].energy > least_improvement * d_filtered[i].energy;
        if (is_improved || i == hops)
            return is_improved;
    }
}

// Where the new filters leave less than the old, an interferer may have hidden a frame. The search
// then goes back there, and this returns true.
bool frame_search::refit_filters()
{
    const int64_t here = position();
    const bool was_filtering = is_filtering();
    const int64_t earliest = std::max(earliest_position(), was_filtering ? d_state.fitted_at : 0);
    // A loud frame that has just ended is still in the filters' memory.
    constexpr auto skipped = int64_t{whole_vectors(prediction_order)};
    swap_filters();
    float gain = 0;
    for (antenna& one : d_antennas)
        gain = std::max(gain, one.filter.fit(one.input, here + skipped, fit_ffts * d_lag - skipped,
                                             d_is_narrow));
    const bool is_improved = go_back(0, was_filtering);
    d_state.fitted_at = here;
    d_state.fitted_energy = d_filtered.front().energy;
    d_state.fitted_until = here + fit_ffts * d_lag;
    d_state.reach = std::max(d_state.reach, d_state.fitted_until);
    if (here <= d_state.turned_at)
        return false;
    if (gain < least_prediction_gain) {
        d_state.filtered_until = here;
        return false;
    }
    if (!is_improved)
        return false;
    d_state.turned_at = here;
    go_back(std::max<int64_t>(here - earliest, 0) / d_hop, was_filtering);
    return true;
}

void frame_search::measure(size_t count, bool is_filtered, std::vector<window>& windows)
{
    windows.resize(std::max(windows.size(), count));
    const size_t samples = (count + d_window_hops - 1) * d_hop + d_lag;
    for (antenna& one : d_antennas)
        d_kernels.correlate_windows(one.read(position(), samples, is_filtered), d_hop,
                                    d_window_hops, count, one.sums);
    const window_sums& first = d_antennas.front().sums;
    const window_sums& second = d_antennas.back().sums;
    for (size_t i = 0; i < count; ++i)
        windows[i] = {std::norm(first.correlations[i]), is_filtered, first.energies[i]};
    for (size_t i = 0; d_antennas.size() > 1 && i < count; ++i) {
        windows[i].correlation = combined(first.correlations[i], second.correlations[i]);
        windows[i].energy *= second.energies[i];
    }
}

// A filter counts only in a window that it takes something out of, so an interferer that has
// stopped cannot hide a frame. It also takes out a narrow layout's own signal. That one's preamble
// is told from a tone by the fall in correlation after it, and ranks below any filtered peak.
void frame_search::measure_with_filters(size_t count)
{
    measure(count + (d_is_narrow ? d_window_hops : 0), false, d_windows);
    measure(count, true, d_filtered);
    for (size_t i = 0; i < count; ++i) {
        window& plain = d_windows[i];
        if (plain.energy < least_prediction_gain * d_filtered[i].energy)
            continue;
        const bool falls = d_is_narrow && d_windows[i + d_window_hops].correlation <
                                              square(max_fraction_after) * plain.correlation;
        const float ranked = square(d_threshold) + (plain.correlation - square(d_threshold)) / 256;
        plain.is_filtered = d_filtered[i].correlation > square(filtered_margin * d_threshold);
        plain.correlation = plain.is_filtered ? d_filtered[i].correlation : falls ? ranked : 0;
    }
}

bool frame_search::has_outgrown_filters(const window& filtered) const
{
    const auto [low, high] = std::minmax(filtered.energy, d_state.fitted_energy);
    return position() > d_state.fitted_at && high > refitting_change * low;
}

// The frame's last windows lie partly after it.
bool frame_search::is_like_payload(const window& one) const
{
    const window& payload = d_state.payload;
    const int64_t left = d_state.payload_end - position();
    const auto span = int64_t(d_window_hops) * d_hop + d_lag;
    const float inside = left < span ? square(float(left) / float(span)) : 1;
    return left > d_lag / 2 && one.correlation < payload.correlation &&
           one.energy < level_change * payload.energy &&
           level_change * one.energy > payload.energy * on_all_antennas(inside);
}

covariance frame_search::repetition(antenna& one, int64_t first, size_t count, bool is_filtered)
{
    const sample* const in = one.read(first, count + d_lag, is_filtered);
    return d_kernels.sum_at_lag(in, d_lag, count).without_means(1 / float(count));
}

// A frame may have been cut short. In a weak preamble after it, the samples where its prefixes
// would be repeat no more than the rest. The later of two prefixes is often proof enough.
bool frame_search::is_payload_alive(const window& one)
{
    if (position() < d_state.alive_until && one.correlation < d_state.explained)
        return true;
    const int64_t symbol = d_lag + d_prefix;
    const int64_t symbols_left = (d_state.payload_end - position() - d_lag / 2 - 1) / symbol;
    const size_t count = size_t(d_prefix) / 8 * 8;
    std::array<covariance, max_antennas> sums{};
    for (int64_t taken = 1; taken <= 2 && count > 0; ++taken) {
        const int64_t prefix = d_state.payload_end - (symbols_left + taken - 1) * symbol;
        std::array<sample, max_antennas> correlations{};
        for (size_t i = 0; i < d_antennas.size(); ++i) {
            const covariance more = repetition(d_antennas[i], prefix, count, one.is_filtered);
            sums[i] = {sums[i].correlation + more.correlation, sums[i].energy + more.energy};
            correlations[i] = sums[i].normalised();
        }
        const float margin = prefix_margin / std::sqrt(float(taken * int64_t(count)));
        const float explained = std::sqrt(combined(correlations[0], correlations[1])) - margin;
        if (explained > std::sqrt(one.correlation)) {
            d_state.alive_until = prefix + d_lag;
            d_state.explained = square(explained);
            return true;
        }
    }
    return false;
}

// Another frame may start in this one's last symbol. Then the window repeats after the last prefix.
bool frame_search::repeats_after_payload(const window& one)
{
    const int64_t first = std::max(position(), d_state.payload_end - d_lag);
    const int64_t count = (position() + int64_t(d_window_hops) * d_hop - first) / 8 * 8;
    std::array<sample, max_antennas> correlations{};
    for (size_t i = 0; i < d_antennas.size() && 2 * count >= d_lag; ++i)
        correlations[i] = repetition(d_antennas[i], first, count, one.is_filtered).normalised();
    return combined(correlations[0], correlations[1]) > square(d_threshold);
}

bool frame_search::is_peak(const window* first)
{
    static_assert(peak_hops == 3);
    const float bar = std::max(
        {square(d_threshold), first[1].correlation, first[2].correlation, first[3].correlation});
    return first->correlation >= bar &&
           (!is_like_payload(*first) || !is_payload_alive(*first) || repeats_after_payload(*first));
}

// To the sample, so that a frame is received alike wherever the hops happen to fall. The window
// slides backwards, since a loud frame that it had left would stay in its sums' rounding.
int64_t frame_search::refine_peak()
{
    const size_t length = d_window_hops * d_hop;
    d_fine.assign(2 * d_hop + 1, 0);
    for (antenna& one : d_antennas) {
        const sample* const in =
            one.read(position() - d_hop - 1, d_fine.size() + length + d_lag, d_peak.is_filtered);
        lag_sums sums = d_kernels.sum_at_lag(in + d_fine.size(), d_lag, length);
        for (size_t i = d_fine.size(); i-- > 0;) {
            d_fine[i] += std::norm(sums.without_means(1 / float(length)).normalised());
            sums.add(in[i + length], in[i + length + d_lag], -1);
            sums.add(in[i], in[i + d_lag], 1);
        }
    }
    return position() - d_hop + (std::max_element(d_fine.begin(), d_fine.end()) - d_fine.begin());
}

std::optional<int64_t> frame_search::next(bool has_ended, int64_t until)
{
    const int64_t end = d_antennas.front().input.history().end();
    int64_t& position = d_state.position;
    // The next frame is often close, so the first look after a payload is a short one.
    constexpr int64_t most_hops = window_sums::max_windows - 16;
    for (int64_t most = 16; d_state.reach < until; most = std::min(2 * most, most_hops)) {
        if (is_filtering() && position >= d_state.fitted_until) {
            if (!has_ended && position + fit_ffts * d_lag > end)
                return std::nullopt;
            refit_filters();
        }
        const size_t windows_ahead = is_filtering() && d_is_narrow ? 2 : 1;
        const int64_t span = int64_t(windows_ahead * d_window_hops + peak_hops) * d_hop + d_lag;
        int64_t count =
            std::min({std::clamp((d_state.payload_end - position) / d_hop, most, most_hops),
                      (end - position - (has_ended ? d_hop : span) + d_hop) / d_hop,
                      (std::max(until, position + span) - position - span) / d_hop + 2});
        if (count <= 0)
            return std::nullopt;
        if (is_filtering()) {
            const int64_t expiry = std::min(d_state.fitted_until, d_state.filtered_until);
            count = std::min(count, (expiry - position + d_hop - 1) / d_hop);
            measure_with_filters(count + peak_hops);
        } else {
            measure(count + peak_hops, false, d_windows);
        }
        const window* one = d_windows.data();
        bool has_peak = false;
        for (int64_t i = 0; i < count; ++i, ++one, position += d_hop) {
            if (is_filtering() && has_outgrown_filters(d_filtered[i])) {
                d_state.fitted_until = position;
                break;
            }
            if ((has_peak = is_peak(one)))
                break;
        }
        d_state.reach = std::max(d_state.reach, position + span - (has_peak ? 0 : d_hop));
        if (has_peak) {
            d_peak = *one;
            return refine_peak();
        }
    }
    return std::nullopt;
}

} // namespace gr::icm
