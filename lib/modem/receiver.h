// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/effort_budget.h"
#include "modem/frame_pool.h"

namespace gr::icm
{

/// Finds and decodes frames. When a stage reads past the input so far, its work is thrown away and
/// done again later, so what it gives does not depend on how the input is cut. The one exception is
/// a frame that another has cut short, which ends there unless all its claimed length has come.
class receiver
{
public:
    receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
             const receiver_settings& settings);

    /// These hold from the next frame. They throw std::invalid_argument, and then change nothing.
    void set_modes(const std::vector<mode>& modes);
    void set_detector(const std::string& detector);

    /// Forgets the input so far, and any frame in it that was not yet given. Counts go on.
    void reset();

    /// Takes as many samples from each antenna. After finish() they carry on the stream.
    void push(const sample* const* antennas, size_t count);
    void push(const sample* samples, size_t count) { push(&samples, count); }

    /// Says that no more samples will come, so that no frame is waited for.
    void finish() { d_has_ended = true; }

    /// The next frame whose header could be read. Nothing, if that needs more samples.
    std::optional<received_frame> next();

    void want(frame_details details) { d_wanted = details; }

    /// True while frames are shared among threads, which then need as much input as there is.
    bool is_parallel() const { return d_threads > 1 && d_frames_since_coded < parallel_frames; }

    receiver_counts counts() const;

    /// How many outcomes came from the threads' pool. Unlike the counts, it depends on the threads.
    uint64_t pooled_frames() const { return d_pooled_frames; }

private:
    /// Threads serve for this many frames after a coded one: the others are quick as it is.
    static constexpr int parallel_frames = 8;

    int64_t end() const { return d_histories.front().end(); }
    bool is_to_come(int64_t position) const { return !d_has_ended && position > end(); }
    void forget_modes();
    frame_outcome receive(const frame_task& task);
    void pass(const frame_task& task, const frame_outcome& outcome);
    bool finds_cut();
    void wait_for(const frame_outcome& outcome);
    void account(const frame_task& task, const frame_outcome& outcome);

    carrier_map d_map;
    receiver_settings d_settings;
    std::vector<mode> d_given;
    mode_directory d_directory;
    std::vector<sample_history> d_histories;
    frame_scanner d_scanner{d_map, d_histories};
    frame_scanner d_scout{d_map, d_histories}; ///< looks within a frame that is not all there
    frame_receiver d_frames{d_map, d_histories, d_directory, d_settings};
    size_t d_threads;
    std::optional<frame_pool> d_pool; ///< started at the first need
    uint64_t d_pooled_frames = 0;
    int d_frames_since_coded = parallel_frames;
    frame_details d_wanted;
    effort_budget d_budget;
    bool d_has_ended = false;
    bool d_is_scouting = false;
    int64_t d_awaited = 0;
    int64_t d_cut = INT64_MAX;
    int64_t d_next_header_failure = 0;
    /// The last failure is not yet counted, since the next peak may still give its frame.
    bool d_is_failure_pending = false;
    receiver_counts d_counts;
};

} // namespace gr::icm
