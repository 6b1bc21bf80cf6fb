// SPDX-License-Identifier: GPL-3.0-or-later
// An antenna's samples r, less what its receiver added: r - image conj(r) - spurs.
#pragma once

#include "sync/sample_history.h"
#include "sync/spurs.h"

namespace gr::icm
{

/// The faults of one antenna's receiver.
struct input_corrections {
    sample image = 0; ///< from IQ imbalance
    std::vector<spur> spurs;

    bool is_empty() const { return spurs.empty() && image == sample{}; }
    bool operator==(const input_corrections& other) const
    {
        return image == other.image && spurs == other.spurs;
    }
};

/// A view of a history. Threads may share the history, but not the view.
class corrected_input
{
public:
    corrected_input() = default;
    explicit corrected_input(const sample_history& history) : d_history(&history) {}

    /// Starts over, with nothing read and no corrections.
    void open(const sample_history& history);

    /// Valid until the next call.
    const sample* read(int64_t position, size_t count);
    void copy_with_spurs(int64_t position, size_t count, sample* out);

    /// What is left of a stretch under these corrections, which then stay.
    float energy(const input_corrections& tried, int64_t position, size_t count);

    /// The end of what has been read. If that is still to come, the results are not to be used.
    int64_t reach() const { return d_reach; }

    const sample_history& history() const { return *d_history; }

    input_corrections corrections;

private:
    void reach_to(int64_t position) { d_reach = std::max(d_reach, position); }

    const sample_history* d_history = nullptr;
    std::vector<sample> d_corrected;
    int64_t d_reach = 0;
};

} // namespace gr::icm
