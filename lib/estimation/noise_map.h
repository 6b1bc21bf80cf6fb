// SPDX-License-Identifier: GPL-3.0-or-later
// The noise of each cell of a frame, from the squared errors |y - h x|^2.
//
// The variance of carrier k in symbol t is taken to be floor * level[t] * level[k, t / 8]: a burst
// raises whole symbols, and a narrowband interferer some carriers for a while. The two factors are
// fitted in turn, each the mean error with the other divided out. A mean of n errors of the floor
// alone is gamma-distributed, and a level stays 1 unless its mean is improbable as that.
#pragma once

#include "estimation/kernels.h"
#include "frame/carrier_map.h"
#include "frame/grid.h"

namespace gr::icm
{

class noise_map
{
public:
    explicit noise_map(const carrier_map& map);

    /// To every level at 1.
    void reset() { d_is_white = true; }

    /// Where to write a symbol's errors. Their sum goes to set_total().
    float* errors(size_t symbol);
    void set_total(size_t symbol, float total) { d_totals[symbol] = total; }
    float mean_error(size_t first, size_t end) const;

    /// Finds the floor too. A fit to the same symbols has left `freedom` of each error's variance.
    void measure_training(size_t symbols, float freedom);

    /// `excess` is what the channel estimate's own error adds to the floor, as a share of it.
    void measure(size_t symbols, float excess);

    /// After measure_training(), takes the weights of the symbols that follow.
    void foresee(const std::vector<float>& symbol_weights);

    float floor() const { return d_floor; }
    bool is_white() const { return d_is_white; }

    /// The floor over a symbol's variances. Past those measured, the last carrier levels go on.
    void weights(size_t symbol, float* out) const;

    /// Lowers a row of weights to those of a symbol.
    void limit_weights(size_t symbol, float* row) const;

    /// The place in a row whose level stands out over the whole frame, if any does.
    std::optional<int> noisiest_place() const;

    /// True if some carrier's level is raised from the frame's start to its end, as by a tone.
    bool has_steady_carrier() const;

private:
    static constexpr size_t block_symbols = 8;

    size_t blocks() const { return (d_symbols + block_symbols - 1) / block_symbols; }
    size_t symbols_in(size_t first_block, size_t end_block) const;
    float typical_error(size_t symbol) const;
    void sum_blocks();
    bool fits_floor(float reference, float freedom);
    void fit_symbols(float reference, float freedom, bool is_first);
    void fit_carriers(float reference, float freedom);
    void fit_levels(float reference, float freedom);

    const carrier_map& d_map;
    const estimation_kernels& d_kernels = current_estimation_kernels();
    grid<float> d_errors;
    std::vector<float> d_totals;
    grid<float> d_block_sums;
    grid<float> d_carrier_weights; ///< by block
    std::vector<float> d_symbol_weights;
    std::vector<float> d_wide_sums;
    size_t d_symbols = 0;
    float d_floor = 1;
    bool d_is_white = true;
};

} // namespace gr::icm
