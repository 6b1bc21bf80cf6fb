// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <list>
#include <thread>

namespace gr::icm
{

/// Runs jobs in order of submission, on threads that each have a Worker of their own.
template <class Worker, class Result>
class job_queue
{
public:
    using job = std::packaged_task<Result(Worker&)>;

    template <class... Arguments>
    explicit job_queue(size_t threads, const Arguments&... arguments)
    {
        while (d_workers.size() < threads)
            d_workers.emplace_back(arguments...);
        for (Worker& worker : d_workers)
            d_threads.emplace_back([this, &worker] {
                while (run_one(worker, true)) {
                }
            });
    }

    ~job_queue()
    {
        change([this] { d_is_closing = true; });
        for (std::thread& thread : d_threads)
            thread.join();
    }

    template <class Function>
    std::future<Result> submit(Function function)
    {
        job work(std::move(function));
        std::future<Result> result = work.get_future();
        change([&] { d_jobs.push_back(std::move(work)); });
        return result;
    }

    /// Drops the jobs that have not started. Their futures must not be read.
    void clear()
    {
        change([this] { d_jobs.clear(); });
    }

    /// Runs the next job in the calling thread. Returns false if there is none.
    bool run_one(Worker& worker, bool waits = false)
    {
        std::unique_lock lock(d_mutex);
        d_has_changed.wait(lock, [&] { return !waits || d_is_closing || !d_jobs.empty(); });
        if (d_is_closing || d_jobs.empty())
            return false;
        job next = std::move(d_jobs.front());
        d_jobs.pop_front();
        lock.unlock();
        next(worker);
        return true;
    }

private:
    template <class Change>
    void change(Change how)
    {
        const std::lock_guard lock(d_mutex);
        how();
        d_has_changed.notify_all();
    }

    std::mutex d_mutex;
    std::condition_variable d_has_changed;
    std::deque<job> d_jobs;
    bool d_is_closing = false;
    std::list<Worker> d_workers;
    std::vector<std::thread> d_threads;
};

} // namespace gr::icm
