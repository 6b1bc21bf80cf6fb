// SPDX-License-Identifier: GPL-3.0-or-later
// Receives coded frames ahead of their turn, on other cores.
//
// A scout goes on through the input as if every frame were good, and queues each one that it finds.
// The receiver goes its own way regardless, and takes a result only if it was made for exactly the
// task that it has. So the results are those of one thread, and a wrong guess only costs time.
#pragma once

#include "modem/frame_scanner.h"

#include <condition_variable>
#include <deque>
#include <future>
#include <list>
#include <thread>

namespace gr::icm
{

class frame_pool
{
public:
    /// `own` is the calling thread's receiver, which works too. Each of `others` gets a thread.
    frame_pool(frame_scanner scout, frame_receiver& own, std::list<frame_receiver> others);
    ~frame_pool();

    /// Looks ahead from `scanner`, which is at the peak of `task`, in an input that reaches `end`.
    /// Gives that task's outcome if it was foreseen.
    std::optional<frame_outcome> take(const frame_task& task, const frame_scanner& scanner,
                                      int64_t end, bool is_recovery_likely);

    /// The next peak that matters after a good frame at `position`, if the scout is sure of it.
    std::optional<int64_t> peak_after(int64_t position) const;

    /// Drops all that is foreseen, and waits until no thread is reading the input or the modes.
    void clear();
    void forget_modes();

private:
    using work = std::packaged_task<frame_outcome(frame_receiver&)>;

    struct foreseen {
        frame_task task;
        std::optional<int64_t> previous; ///< the last frame's peak, if nothing lay between
        std::future<frame_outcome> outcome;
    };

    void scout(const frame_task& model, int64_t end);
    void serve(frame_receiver& receiver);
    bool run_queued(frame_receiver& receiver, std::unique_lock<std::mutex>& lock);

    frame_scanner d_scout;
    frame_receiver& d_own;
    std::list<frame_receiver> d_others;
    std::deque<foreseen> d_foreseen;
    std::optional<int64_t> d_previous;
    bool d_is_placed = false; ///< the scout has followed the receiver since the last clear()
    bool d_is_at_end = false;

    std::mutex d_mutex;
    std::condition_variable d_has_work;
    std::condition_variable d_is_idle;
    std::deque<work> d_queue;
    int d_running = 0;
    bool d_is_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::icm
