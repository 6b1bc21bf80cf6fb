// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// A preamble at 0 dB correlates by 0.5; noise passes 0.3 once in 5,000 windows.
constexpr float threshold = 0.3F;
// A filter leaves some of an interferer, which repeats by chance more often than noise does.
constexpr float filtered_threshold = 0.42F;
// What a payload's data adds by chance to the correlation of its prefixes: nearly 3 sigma.
constexpr float payload_margin = 0.27F;
// A window with this many times a payload's energy, or that much less, holds something else.
constexpr double level_change = 1.6;
// A peak is higher than this many hops after it.
constexpr size_t peak_hops = 3;

// In FFT lengths: the filters are fitted to a stretch that ends within the shortest frame,
// and serve for a while before they are fitted again.
constexpr int64_t fit_ffts_before = 2;
constexpr int64_t fit_ffts_after = 5;
constexpr int64_t filter_life_ffts = 7;
constexpr int64_t longest_filtering_ffts = 1024;
// Below this, less than a sixth of the power is narrowband.
constexpr float least_prediction_gain = 1.2F;

} // namespace

frame_search::frame_search(const carrier_map& map, const std::vector<sample_history>& histories)
    : d_lag(map.fft_len), d_hop(map.fft_len / 4),
      d_window_hops((map.fft_len + 2 * map.cp_len) / d_hop),
      d_prefix_fraction(float(2 * map.cp_len) / float(map.fft_len + 2 * map.cp_len)),
      d_is_narrow(4 * map.used < 3 * map.fft_len)
{
    for (const sample_history& history : histories)
        d_antennas.push_back({corrected_input(history), {}});
}

void frame_search::expect_payload(int64_t end, float training_gain)
{
    const float signal = std::sqrt(d_peak.correlation);
    const float level = 1 - signal + signal / (training_gain * training_gain);
    const float most = signal * (d_prefix_fraction + payload_margin);
    d_state.payload_end = end;
    d_state.payload = {most * most, false, d_peak.energy * std::pow(level, d_antennas.size())};
}

bool frame_search::filter_from(int64_t earliest)
{
    if (is_filtering())
        return false;
    d_state.interferer_at = d_state.position;
    d_state.filtered_until = d_state.position + longest_filtering_ffts * d_lag;
    d_state.position = std::min(d_state.position, std::max(earliest, d_state.position - 4 * d_lag));
    d_state.fitted_until = 0;
    return true;
}

bool frame_search::fit_filters(int64_t end)
{
    const int64_t position = d_state.position;
    if (position + fit_ffts_after * d_lag > end)
        return false;
    d_state.reach = std::max(d_state.reach, position + fit_ffts_after * d_lag);
    float gain = 0;
    for (antenna& one : d_antennas)
        gain = std::max(gain, one.filter.fit(one.input, position - fit_ffts_before * d_lag,
                                             (fit_ffts_before + fit_ffts_after) * d_lag));
    d_state.fitted_until = position + filter_life_ffts * d_lag;
    if (gain < least_prediction_gain && position > d_state.interferer_at)
        d_state.filtered_until = position;
    return true;
}

void frame_search::measure(size_t count, bool is_filtered, std::vector<window>& windows)
{
    d_sums.resize(count + d_window_hops - 1);
    d_first_antenna.resize(std::max(d_first_antenna.size(), count));
    windows.resize(std::max(windows.size(), count));
    for (antenna& one : d_antennas) {
        d_kernels.correlate_hops(one.read(position(), d_sums.size() * d_hop + d_lag, is_filtered),
                                 d_lag, d_hop, d_sums.size(), d_sums.data());
        // Each window is summed afresh: a running sum would remember a loud frame in its rounding.
        d_totals.assign(d_sums.begin(), d_sums.begin() + ptrdiff_t(count));
        auto* const totals = reinterpret_cast<float*>(d_totals.data());
        for (size_t hop = 1; hop < d_window_hops; ++hop)
            std::transform(totals, totals + count * sizeof(hop_sums) / sizeof(float),
                           reinterpret_cast<const float*>(&d_sums[hop]), totals, std::plus<>());
        for (size_t i = 0; i < count; ++i) {
            const float energy = d_totals[i].energy + 1e-30F;
            const sample correlation = d_totals[i].correlation * (1 / energy);
            if (&one == d_antennas.data()) {
                windows[i] = {std::norm(correlation), is_filtered, energy};
                d_first_antenna[i] = correlation;
                continue;
            }
            // The mean is scaled so that noise passes as seldom as on one antenna.
            windows[i].correlation = std::max({windows[i].correlation, std::norm(correlation),
                                               std::norm(correlation + d_first_antenna[i]) / 2});
            windows[i].energy *= energy;
        }
    }
}

// A filter counts only in a window that it takes something out of, so an interferer that has
// stopped cannot hide a frame. It also takes out a narrow layout's own signal, whose preamble is
// then told from a tone by the fall in correlation after it.
void frame_search::measure_with_filters(size_t count)
{
    measure(count + (d_is_narrow ? d_window_hops : 0), false, d_windows);
    measure(count, true, d_filtered);
    for (size_t i = 0; i < count; ++i) {
        window& plain = d_windows[i];
        if (plain.energy < least_prediction_gain * d_filtered[i].energy)
            continue;
        const float after = d_windows[d_is_narrow ? i + d_window_hops : i].correlation;
        const float fall = std::max(0.F, std::sqrt(plain.correlation) - std::sqrt(after));
        plain.is_filtered =
            std::sqrt(d_filtered[i].correlation) > std::max(fall, filtered_threshold);
        plain.correlation = plain.is_filtered ? d_filtered[i].correlation : fall * fall;
    }
}

// The frame's last windows lie partly after it.
bool frame_search::is_like_payload(const window& one) const
{
    const window& payload = d_state.payload;
    const int64_t left = d_state.payload_end - position();
    const auto span = int64_t(d_window_hops) * d_hop + d_lag;
    return left > d_lag / 2 && one.correlation < payload.correlation &&
           one.energy < level_change * payload.energy &&
           level_change * one.energy >
               payload.energy *
                   (left < span ? std::pow(double(left) / double(span), 2 * d_antennas.size()) : 1);
}

bool frame_search::is_peak(const window* first) const
{
    return first->correlation > threshold * threshold && !is_like_payload(*first) &&
           std::none_of(first + 1, first + 1 + peak_hops, [first](const window& later) {
               return later.correlation > first->correlation;
           });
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
            const hop_sums here = sums.without_means(1 / float(length));
            d_fine[i] += std::norm(here.correlation * (1 / (here.energy + 1e-30F)));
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
    constexpr int64_t most_hops = 256;
    for (int64_t most = 16; d_state.reach < until; most = std::min(2 * most, most_hops)) {
        if (is_filtering() && position >= d_state.fitted_until &&
            !fit_filters(has_ended ? INT64_MAX : end))
            return std::nullopt;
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
        for (; count > 0 && !is_peak(one); ++one, --count)
            position += d_hop;
        d_state.reach = std::max(d_state.reach, position + span - (count > 0 ? 0 : d_hop));
        if (count > 0) {
            d_peak = *one;
            return refine_peak();
        }
    }
    return std::nullopt;
}

} // namespace gr::icm
