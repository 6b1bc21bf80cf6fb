// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/kernels.h"
#include "sync/spurs.h"

namespace gr::icm
{

/// The recent input, by position in the stream. Before its start and after its end lie zeros.
class sample_history
{
public:
    /// Samples after finish() carry on the stream.
    void append(const sample* samples, size_t count);
    void finish() { d_finished = true; }
    /// Turns all that has come into zeros. Positions go on.
    void reset();
    void forget_before(int64_t position) { d_keep_from = std::max(d_keep_from, position); }

    int64_t end() const { return d_first + int64_t(d_size); }
    bool finished() const { return d_finished; }
    const level_sums& levels() const { return d_levels; }

    /// Notes that the samples before `position` are needed. False if they are still to come.
    bool need(int64_t position)
    {
        d_needed = std::max(d_needed, position);
        return !starved();
    }

    /// True while a need, or a read, reaches past what has come: its result is not to be used.
    bool starved() const { return !d_finished && d_needed > end(); }

    /// Samples less the spurs. They are valid until the next call.
    const sample* read(int64_t position, size_t count);
    void copy_with_spurs(int64_t position, size_t count, sample* out);

    std::vector<spur> spurs;

private:
    const signal_kernels& d_kernels = current_signal_kernels();
    std::vector<sample> d_samples;
    std::vector<sample> d_cleaned;
    size_t d_size = 0;
    int64_t d_first = 0;
    int64_t d_keep_from = 0;
    int64_t d_needed = 0;
    bool d_finished = false;
    level_sums d_levels;
};

} // namespace gr::icm
