// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/carrier_map.h"
#include "support/kernels.h"

#include <map>

namespace gr::icm
{

/// Takes the noise out of a channel estimate whose paths are centred on delay zero, with the
/// best of a few Wiener filters for wider and wider spreads of delay.
class channel_smoother
{
public:
    explicit channel_smoother(const carrier_map& map);

    /// Picks the filter for a row whose values each carry `noise`, and applies it.
    void fit(const sample* estimate, float noise, sample* out);

    /// Applies the filter last picked.
    void apply(const sample* in, sample* out) const { apply(d_chosen, in, out); }

    /// Applies the filter for echoes that fill the prefix, whichever was picked.
    void apply_for_prefix(const sample* in, sample* out);

    /// The share of the noise that this filter lets through.
    float noise_gain() const { return d_chosen ? d_chosen->trace / float(d_map.used) : 1; }

private:
    struct filter {
        std::vector<float> weights; ///< by tile of outputs, then input, then output
        float trace = 0;
    };

    void apply(const filter* chosen, const sample* in, sample* out) const;
    size_t first_input(size_t tile) const;
    const filter& filter_for(double half_spread, int snr_step);
    void design_tile(size_t tile, double half_spread, double noise, filter& out) const;

    const carrier_map& d_map;
    const signal_kernels& d_kernels = current_signal_kernels();
    size_t d_inputs;
    std::map<std::pair<double, int>, filter> d_designs;
    const filter* d_chosen = nullptr;
    int d_snr_step = 1;
};

} // namespace gr::icm
