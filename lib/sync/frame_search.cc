// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// A preamble at 0 dB repeats half of its energy; noise passes 0.3 once in 6,000 windows.
constexpr float least_share = 0.3F;
// A filter leaves some of an interferer, which repeats by chance more often than noise does.
constexpr float least_filtered_share = 0.42F;
// A peak is higher than this many hops after it.
constexpr size_t peak_hops = 3;
// What the removal of a spur leaves by rounding, as a share of its power. That repeats perfectly.
constexpr float spur_rounding = 1e-7F;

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
      d_window_hops((map.fft_len + 2 * map.cp_len) / d_hop)
{
    for (const sample_history& history : histories)
        d_antennas.push_back({corrected_input(history), {}});
}

void frame_search::reset(int64_t position)
{
    set_corrections(std::vector<input_corrections>(d_antennas.size()));
    d_place = {position};
}

void frame_search::move_to(int64_t position)
{
    if (position < d_place.position)
        d_place.fitted_until = 0;
    d_place.position = position;
}

void frame_search::set_corrections(const std::vector<input_corrections>& corrections)
{
    for (size_t i = 0; i < d_antennas.size(); ++i)
        d_antennas[i].input.reset(corrections[i]);
    d_place.fitted_until = 0;
}

void frame_search::follow(const frame_search& other)
{
    for (size_t i = 0; i < d_antennas.size(); ++i)
        d_antennas[i].input.reset(other.d_antennas[i].input.corrections);
    d_place = other.d_place;
    d_place.fitted_until = 0;
}

bool frame_search::filter_from(int64_t earliest)
{
    if (is_filtering())
        return false;
    d_place.interferer_at = d_place.position;
    d_place.filtered_until = d_place.position + longest_filtering_ffts * d_lag;
    d_place.position = std::min(d_place.position, std::max(earliest, d_place.position - 4 * d_lag));
    d_place.fitted_until = 0;
    return true;
}

bool frame_search::fit_filters(int64_t end)
{
    const int64_t position = d_place.position;
    if (position + fit_ffts_after * d_lag > end)
        return false;
    float gain = 0;
    for (antenna& one : d_antennas)
        gain = std::max(gain, one.filter.fit(one.input, position - fit_ffts_before * d_lag,
                                             (fit_ffts_before + fit_ffts_after) * d_lag));
    d_place.fitted_until = position + filter_life_ffts * d_lag;
    if (gain < least_prediction_gain && position > d_place.interferer_at)
        d_place.filtered_until = position;
    return true;
}

void frame_search::measure(size_t count)
{
    d_sums.resize(count + d_window_hops - 1);
    d_shares.assign(count, 0);
    d_mean_shares.resize(count);
    const size_t samples = d_sums.size() * d_hop + d_lag;
    for (antenna& one : d_antennas) {
        d_kernels.correlate_hops(is_filtering() ? one.filter.read(one.input, position(), samples)
                                                : one.input.read(position(), samples),
                                 d_lag, d_hop, d_sums.size(), d_sums.data());
        const bool is_first = &one == d_antennas.data();
        float least_energy = 1e-30F;
        for (const spur& tone : one.input.corrections.spurs)
            least_energy += spur_rounding * tone.power() * float(d_lag);

        // Each window is summed afresh: a running sum would remember a loud frame in its rounding.
        for (size_t i = 0; i < count; ++i) {
            hop_sums total{0, least_energy};
            for (size_t hop = i; hop < i + d_window_hops; ++hop) {
                total.correlation += d_sums[hop].correlation;
                total.energy += d_sums[hop].energy;
            }
            const sample share = total.correlation * (1 / total.energy);
            d_shares[i] = std::max(d_shares[i], std::norm(share));
            d_mean_shares[i] = is_first ? share : d_mean_shares[i] + share;
        }
    }
    // Scaled so that noise passes as seldom as on one antenna.
    for (size_t i = 0; d_antennas.size() > 1 && i < count; ++i)
        d_shares[i] = std::max(d_shares[i], std::norm(d_mean_shares[i]) / float(d_antennas.size()));
}

std::optional<int64_t> frame_search::next(bool has_ended)
{
    const auto reach = int64_t(d_window_hops + peak_hops - 1) * d_hop + d_lag;
    const int64_t end = d_antennas.front().input.history().end();
    int64_t& position = d_place.position;
    // The next frame is often right here, so the first look is a short one.
    for (int64_t most = 24;; most = std::min<int64_t>(2 * most, 256)) {
        int64_t count = std::min(most, (end - position - (has_ended ? 0 : reach)) / d_hop);
        if (count <= 0 || (is_filtering() && position >= d_place.fitted_until &&
                           !fit_filters(has_ended ? INT64_MAX : end)))
            return std::nullopt;
        if (is_filtering()) {
            const int64_t until = std::min(d_place.fitted_until, d_place.filtered_until);
            count = std::min(count, (until - position + d_hop - 1) / d_hop);
        }
        measure(count + peak_hops);
        for (auto share = d_shares.begin(); share < d_shares.begin() + count; ++share) {
            const float least =
                std::max(position < d_place.distrusted_until ? d_place.distrusted_share : 0,
                         is_filtering() ? least_filtered_share : least_share);
            if (*share > least * least && std::max_element(share, share + peak_hops + 1) == share)
                return position;
            position += d_hop;
        }
    }
}

} // namespace gr::icm
