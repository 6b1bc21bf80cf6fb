// SPDX-License-Identifier: GPL-3.0-or-later
// Looks for stretches that repeat after one FFT length F, as the preamble does.
//
// The metric is Schmidl and Cox's (IEEE Trans. Commun. 45(12), 1997): the share of a window's
// energy that repeats, |sum r[n + F] conj(r[n])| / (sum (|r[n]|^2 + |r[n + F]|^2) / 2). It is
// SNR / (1 + SNR) on a preamble, at any level. Antennas count alone and as their mean.
#pragma once

#include "frame/carrier_map.h"
#include "sync/prediction_filter.h"

namespace gr::icm
{

class frame_search
{
public:
    frame_search(const carrier_map& map, const std::vector<sample_history>& histories);

    /// The next peak from position() on, within an eighth of an FFT or so of a frame's start.
    /// Nothing, if the input runs out first. After its end, if it `has_ended`, lie zeros.
    std::optional<int64_t> next(bool has_ended);

    /// Starts over, with no corrections.
    void reset(int64_t position);

    int64_t position() const { return d_place.position; }
    void move_to(int64_t position);
    void set_corrections(const std::vector<input_corrections>& corrections);

    /// Before `position` lies a frame's payload, whose prefixes repeat too: ask for more.
    void distrust_before(int64_t position, float share)
    {
        d_place.distrusted_until = position;
        d_place.distrusted_share = share;
    }

    /// Says that a narrowband interferer, which repeats, made the last peak. The search goes back
    /// as far as `earliest`, and looks through prediction filters until it is gone. Returns false,
    /// and does nothing, if it already did so.
    bool filter_from(int64_t earliest);
    bool is_filtering() const { return d_place.position < d_place.filtered_until; }

    /// Goes on from where another search over the same input is.
    void follow(const frame_search& other);

private:
    struct place {
        int64_t position = 0;
        int64_t distrusted_until = 0;
        float distrusted_share = 0;
        int64_t filtered_until = 0;
        int64_t interferer_at = 0;
        int64_t fitted_until = 0; ///< where the filters' taps expire
    };

    struct antenna {
        corrected_input input;
        prediction_filter filter;
    };

    bool fit_filters(int64_t end);
    void measure(size_t count);

    const sync_kernels& d_kernels = current_sync_kernels();
    std::vector<antenna> d_antennas;
    int64_t d_lag;
    int64_t d_hop;
    size_t d_window_hops;
    place d_place;
    std::vector<hop_sums> d_sums;
    std::vector<sample> d_mean_shares;
    std::vector<float> d_shares; ///< squared
};

} // namespace gr::icm
