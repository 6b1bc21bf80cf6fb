// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_search.h"

#include <algorithm>

namespace gr::icm
{
namespace
{

// A preamble at 0 dB repeats half of its energy; noise passes 0.3 once in 6,000 windows.
constexpr float least_share = 0.3F;
constexpr float least_distrusted_share = 0.6F;
constexpr size_t peak_hops = 3;

} // namespace

frame_search::frame_search(const carrier_map& map, sample_history& history)
    : d_history(history), d_lag(map.fft_len), d_hop(map.fft_len / 4),
      d_window_hops((map.fft_len + 2 * map.cp_len) / d_hop)
{
}

void frame_search::measure(size_t count)
{
    d_sums.resize(count + d_window_hops - 1);
    d_kernels.correlate_hops(d_history.read(d_position, d_sums.size() * d_hop + d_lag), d_lag,
                             d_hop, d_sums.size(), d_sums.data());
    // What the removal of a spur leaves by rounding repeats perfectly.
    float least_energy = 1e-30F;
    for (const spur& tone : d_history.spurs)
        least_energy += 1e-7F * tone.power() * float(d_lag);

    // Each window is summed afresh: a running sum would remember a loud frame in its rounding.
    d_shares.resize(count);
    for (size_t i = 0; i < count; ++i) {
        hop_sums total{0, least_energy};
        for (size_t hop = i; hop < i + d_window_hops; ++hop) {
            total.correlation += d_sums[hop].correlation;
            total.energy += d_sums[hop].energy;
        }
        d_shares[i] = std::norm(total.correlation / total.energy);
    }
}

std::optional<int64_t> frame_search::next()
{
    const auto reach = int64_t(d_window_hops + peak_hops - 1) * d_hop + d_lag;
    // The next frame is often right here, so the first look is a short one.
    for (int64_t most = 8;; most = std::min<int64_t>(4 * most, 256)) {
        const int64_t ahead = d_history.end() - d_position - (d_history.finished() ? 0 : reach);
        const int64_t count = std::min(most, ahead / d_hop);
        if (count <= 0)
            return std::nullopt;
        measure(count + peak_hops);
        for (auto share = d_shares.begin(); share < d_shares.begin() + count; ++share) {
            const float least =
                d_position < d_distrusted_until ? least_distrusted_share : least_share;
            if (*share > least * least && std::max_element(share, share + peak_hops + 1) == share)
                return d_position;
            d_position += d_hop;
        }
    }
}

} // namespace gr::icm
