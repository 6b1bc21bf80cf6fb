// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_pool.h"

namespace gr::icm
{
namespace
{

// Frames vary in their passes, so a few for each thread keep them all busy.
constexpr size_t frames_per_thread = 4;

// The corrections are the same, or the pool would have been cleared.
bool is_same(const frame_task& a, const frame_task& b)
{
    const auto fields = [](const frame_task& task) {
        return std::tie(task.position, task.earliest_start, task.cut, task.is_interfered,
                        task.was_interfered, task.may_recover, task.wanted.symbols,
                        task.wanted.channel);
    };
    return fields(a) == fields(b);
}

} // namespace

frame_pool::frame_pool(frame_scanner scout, frame_receiver& own, std::list<frame_receiver> others)
    : d_scout(std::move(scout)), d_own(own), d_others(std::move(others))
{
    for (frame_receiver& receiver : d_others)
        d_threads.emplace_back([this, &receiver] { serve(receiver); });
}

frame_pool::~frame_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_has_work.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

bool frame_pool::run_queued(frame_receiver& receiver, std::unique_lock<std::mutex>& lock)
{
    if (d_queue.empty())
        return false;
    work next = std::move(d_queue.front());
    d_queue.pop_front();
    ++d_running;
    lock.unlock();
    next(receiver);
    lock.lock();
    --d_running;
    d_is_idle.notify_one();
    return true;
}

void frame_pool::serve(frame_receiver& receiver)
{
    std::unique_lock lock(d_mutex);
    while (!d_is_closing)
        if (!run_queued(receiver, lock))
            d_has_work.wait(lock);
}

void frame_pool::clear()
{
    std::unique_lock lock(d_mutex);
    d_queue.clear();
    d_is_idle.wait(lock, [this] { return d_running == 0; });
    d_foreseen.clear();
    d_is_placed = d_is_at_end = false;
}

void frame_pool::forget_modes()
{
    clear();
    for (frame_receiver& receiver : d_others)
        receiver.forget_modes();
}

void frame_pool::scout(const frame_task& model, int64_t end)
{
    while (!d_is_at_end && d_foreseen.size() < frames_per_thread * (d_threads.size() + 1)) {
        std::optional<frame_task> task = d_scout.next(false);
        frame_outcome seen = task ? d_own.peek(*task, false) : frame_outcome{};
        std::optional<received_frame>& frame = seen.frame;
        d_is_at_end =
            !task || seen.reach > end || (frame && frame->position + frame->samples > end);
        if (!task || d_is_at_end)
            return;

        const bool is_plain_noise = !frame && !seen.verdict.narrowband &&
                                    seen.verdict.correlation <= likely_preamble_correlation;
        if (task->is_interfered || !(is_plain_noise || (frame && frame->in_mode)))
            d_previous.reset();
        if (frame && frame->in_mode) {
            frame->status = frame_status::ok;
            task->may_recover = model.may_recover;
            task->was_interfered = model.was_interfered;
            task->wanted = model.wanted;
            work job(
                [task = *task](frame_receiver& receiver) { return receiver.receive(task, false); });
            d_foreseen.push_back({*task, d_previous, job.get_future()});
            d_previous = task->is_interfered ? std::nullopt : std::optional(task->position);
            {
                const std::lock_guard lock(d_mutex);
                d_queue.push_back(std::move(job));
            }
            d_has_work.notify_one();
        }
        d_scout.pass(seen);
    }
}

std::optional<frame_outcome> frame_pool::take(const frame_task& task, const frame_scanner& scanner,
                                              int64_t end, bool is_recovery_likely)
{
    while (!d_foreseen.empty() && d_foreseen.front().task.position < task.position)
        d_foreseen.pop_front();
    if (!d_is_placed || d_scout.position() < task.position) {
        d_scout.follow(scanner);
        d_previous.reset();
        d_is_placed = true;
        d_is_at_end = false;
    }
    frame_task model;
    model.may_recover = is_recovery_likely;
    model.was_interfered = task.was_interfered;
    model.wanted = task.wanted;
    scout(model, end);
    if (d_foreseen.empty() || !is_same(d_foreseen.front().task, task))
        return std::nullopt;

    std::future<frame_outcome> result = std::move(d_foreseen.front().outcome);
    d_foreseen.pop_front();
    std::unique_lock lock(d_mutex);
    while (result.wait_for(std::chrono::seconds(0)) != std::future_status::ready &&
           run_queued(d_own, lock)) {
    }
    lock.unlock();
    frame_outcome outcome = result.get();
    return outcome.reach <= end ? std::optional(std::move(outcome)) : std::nullopt;
}

std::optional<int64_t> frame_pool::peak_after(int64_t position) const
{
    if (d_foreseen.empty() || d_foreseen.front().previous != position)
        return std::nullopt;
    return d_foreseen.front().task.position;
}

} // namespace gr::icm
