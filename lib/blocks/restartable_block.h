// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/icm/counting_block.h>

#include <mutex>
#include <set>

namespace gr::icm
{

/// A block that accounts for its input across stops, and across lock() and unlock().
///
/// GNU Radio's scheduler calls stop(), check_topology() and start() for both, and between the last
/// two it empties every buffer and counts items from 0 again (flat_flowgraph::merge_connections).
/// So each start is a break in the stream, and nothing in progress may be joined to what follows.
class restartable_block : virtual public counting_block
{
public:
    bool check_topology(int ninputs, int noutputs) override;
    bool start() final;
    bool stop() final;
    drop_counts dropped() const final;

protected:
    /// Forgets whatever is in progress, and returns what is lost by that.
    virtual drop_counts abandon() = 0;

    /// Called before the first work. `is_new_run` is false after unlock().
    virtual void resume(bool /*is_new_run*/) {}

    /// What is lost with the items of input 0 between these offsets, which will never be read.
    virtual drop_counts unread(uint64_t first, uint64_t end);

    /// For forecast(): asks for `count` items on every input.
    void require_items(gr_vector_int& required, size_t count);

    /// Logs `text` the first time for each `cause`. Any thread may call these two.
    void warn_once(const std::string& cause, const std::string& text);
    void count_drop(const drop_counts& lost);

    /// Counts what a stop or lock has cost. The warning comes with the next start.
    void count_at_break(const drop_counts& lost);

private:
    void count_unread_input();

    mutable std::mutex d_drop_mutex;
    drop_counts d_dropped;
    std::set<std::string> d_warned;
    std::weak_ptr<block_detail> d_last_detail;
    uint64_t d_counted_to = 0; ///< the offset on input 0 up to which unread items are counted
    bool d_input_ran_out = false;
    bool d_break_lost_data = false;
};

} // namespace gr::icm
