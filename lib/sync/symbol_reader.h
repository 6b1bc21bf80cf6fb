// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/frame_shape.h"
#include "sync/sample_history.h"

namespace gr::icm
{

struct frame_sync {
    int64_t start = 0;    ///< as a path halfway between the first and the last would have it
    double frequency = 0; ///< carrier offset, in radians per sample
    float scale = 1;      ///< brings the carriers to about unit power
    int spread = 0;       ///< samples from the first path to the last
};

/// How far a symbol has turned since the preamble: carrier k by phase + slope * k.
struct drift {
    double phase = 0;
    double slope = 0;
};

/// Turns a frame's samples into rows, with offsets, timing and the carriers' phases taken out.
class symbol_reader
{
public:
    symbol_reader(const carrier_map& map, sample_history& history);

    void tune(const frame_sync& sync);
    const frame_sync& sync() const { return d_sync; }

    /// The FFT window follows the drift's slope, to stay in the middle of the prefix.
    void read(size_t symbol, drift moved, sample* row);

    /// The whole spectrum of the last read, as the FFT gave it.
    const sample* spectrum() { return d_fft.get_outbuf(); }

    /// Adds to `left` the symbol's samples, spurs and all, less those that `row` accounts for.
    void subtract(size_t symbol, drift moved, const sample* row, residue& left);

private:
    struct window {
        int64_t position;
        float phase, slope;
    };

    window place(size_t symbol, drift moved) const;

    const carrier_map& d_map;
    sample_history& d_history;
    const signal_kernels& d_kernels = current_signal_kernels();
    gr::fft::fft_complex_fwd d_fft;
    frame_sync d_sync;
    std::vector<float> d_undo_phases;
    std::vector<float> d_times;
    std::vector<sample> d_mixer;
    std::vector<sample> d_row;
};

} // namespace gr::icm
