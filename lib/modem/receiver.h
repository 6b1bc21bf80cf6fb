// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquisition.h"
#include "modem/frame_decoder.h"
#include "support/job_queue.h"
#include "sync/duplicate_filter.h"

#include <gnuradio/icm/modem.h>

namespace gr::icm
{

/// Finds and decodes frames, and gives them in the order of their last samples. What it gives
/// depends neither on how the input is cut nor on the threads (docs/architecture.md).
class receiver
{
public:
    receiver(const std::vector<mode>& modes, const ofdm_layout& layout,
             const receiver_settings& settings);

    /// These hold from the next header, and are the only methods that any thread may call. They
    /// throw std::invalid_argument, and then change nothing.
    void set_modes(const std::vector<mode>& modes);
    void set_detector(const std::string& detector);

    /// Forgets the input so far, and any frame in it that was not yet given. Counts go on.
    void reset();

    /// Takes as many samples from each antenna. After finish() they carry on the stream.
    void push(const sample* const* antennas, size_t count);
    void push(const sample* samples, size_t count) { push(&samples, count); }

    /// Says that no more samples will come, so that no frame is waited for.
    void finish() { d_has_ended = true; }

    /// The next frame whose header could be read. Nothing, if that needs more samples; or, unless
    /// it `waits`, if it is still being decoded and more samples would keep the threads busy.
    std::optional<received_frame> next(bool waits = true);

    /// The position up to which all frames have been given. It is the input's end, unless next()
    /// has more to give.
    int64_t settled() const { return is_first_due() ? d_pending.front().found.peak : end(); }

    /// Where the earliest frame starts that has been found and not yet given, or INT64_MAX.
    int64_t first_undecided() const;

    void want(frame_details details) { d_wanted = details; }
    receiver_counts counts() const;
    const duplicate_filter& duplicates() const { return d_duplicates; }
    uint64_t preambles() const { return d_acquisition.preambles; }

    /// How many outcomes came from the job queue. Unlike the counts, it depends on the threads.
    uint64_t pooled_frames() const { return d_pooled_frames; }

private:
    struct pending {
        candidate found;
        std::future<decoding_outcome> job{};
        std::array<bool, 2> job_may_recover{};
        int64_t job_end = 0; ///< of the samples that it was given
    };

    int64_t end() const { return d_histories.front().end(); }
    bool is_to_come(int64_t position) const { return !d_has_ended && position > end(); }
    bool is_first_due() const;
    bool is_for_threads(const candidate& found) const;
    void choose(std::vector<mode> modes, std::string detector);
    bool acquire();
    void enqueue(candidate found);
    void start_jobs();
    void drop_jobs();
    decoding_outcome decode(pending& first);
    bool commit(decoding_outcome& outcome, const candidate& found);
    bool is_new(const candidate& found, const received_frame& frame);
    bool commit_undecodable(const candidate& found);

    carrier_map d_map;
    receiver_settings d_settings;
    remedy_set d_allowed;
    std::mutex d_modes_mutex;
    std::shared_ptr<const mode_choice> d_modes;
    std::vector<sample_history> d_histories;
    frame_decoder d_decoder{d_map, d_histories.size(), d_settings.iterations, d_allowed};
    acquisition d_acquisition{d_map, d_histories, d_decoder.reader(), d_allowed,
                              d_settings.realtime};
    size_t d_threads;
    std::optional<job_queue<frame_decoder, decoding_outcome>> d_jobs; ///< started at first need
    uint64_t d_pooled_frames = 0;
    std::deque<pending> d_pending; ///< in the order in which they are due
    duplicate_filter d_duplicates{d_map.fft_len};
    learnt_guess d_learnt;
    /// One for undisturbed frames, so that an interferer's victims cannot use up their effort.
    std::array<effort_budget, 2> d_budgets{effort_budget(d_settings.realtime),
                                           effort_budget(d_settings.realtime)};
    frame_details d_wanted;
    bool d_has_ended = false;
    int64_t d_awaited = 0; ///< by the first frame, which a slow clock can make longer
    receiver_counts d_counts;
};

} // namespace gr::icm
