// SPDX-License-Identifier: GPL-3.0-or-later
// An antenna's samples r, less what its receiver added: r - image conj(r) - spurs.
#pragma once

#include "sync/sample_history.h"
#include "sync/spurs.h"

namespace gr::icm
{

/// What has been learnt of one receiver. It outlasts the frame that showed it.
struct input_corrections {
    sample image = 0; ///< from IQ imbalance
    std::vector<spur> spurs;
};

/// A view of a history. Threads may share the history, but not the view.
class corrected_input
{
public:
    explicit corrected_input(const sample_history& history) : d_history(history) {}

    /// Starts over, on a stream that has only zeros from `cut` on.
    void reset(const input_corrections& known, int64_t cut = INT64_MAX);

    /// Valid until the next call.
    const sample* read(int64_t position, size_t count);
    void copy_with_spurs(int64_t position, size_t count, sample* out);

    /// The end of what has been read. If that is still to come, the results are not to be used.
    int64_t reach() const { return d_reach; }
    void reach_to(int64_t position) { d_reach = std::max(d_reach, std::min(position, d_cut)); }

    const sample_history& history() const { return d_history; }

    input_corrections corrections;

private:
    std::pair<int64_t, int64_t> held(int64_t position, size_t count) const
    {
        return d_history.held(position, std::min(position + int64_t(count), d_cut));
    }

    const sample_history& d_history;
    std::vector<sample> d_corrected;
    int64_t d_cut = INT64_MAX;
    int64_t d_reach = 0;
};

} // namespace gr::icm
