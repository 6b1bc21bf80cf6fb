// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/candidate.h"
#include "modem/effort_budget.h"
#include "modem/frame_reader.h"
#include "sync/frame_search.h"

namespace gr::icm
{

/// Search, preamble and header. It uses nothing that payloads show, and goes on through them, so
/// its candidates depend on the samples alone, and may overlap.
class acquisition
{
public:
    acquisition(const carrier_map& map, const std::vector<sample_history>& histories,
                frame_reader& reader, remedy_set allowed, bool is_realtime);

    void reset(int64_t position);

    /// Nothing, if that needs more samples, or once reach() has come to `until`.
    std::optional<candidate> next(const std::shared_ptr<const mode_choice>& modes,
                                  frame_details wanted, bool has_ended, int64_t until);

    int64_t earliest_position() const { return d_search.earliest_position(); }

    /// The end of the samples needed so far. No later candidate is due before this.
    int64_t reach() const { return std::max(d_reach, d_search.reach()); }

    /// For recover(): reads the header.
    bool attempt(const hypothesis& guess);
    bool allows(remedy name) const;

    remedy_tries tries{};   ///< since it was made
    uint64_t preambles = 0; ///< likely ones, with or without a header

private:
    int64_t training_samples() const { return int64_t{training_symbols} * d_map.symbol_len(); }
    void examine();
    void remove_strong_dc();
    bool fit_tones_blindly(hypothesis& guess);
    void describe_frame(frame_details wanted);
    bool move_on();

    const carrier_map& d_map;
    const std::vector<sample_history>& d_histories;
    frame_reader& d_reader;
    remedy_set d_allowed;
    const sync_kernels& d_kernels = current_sync_kernels();
    frame_search d_search{d_map, d_histories};
    header_reader d_headers{d_map, d_reader.combined};
    spur_finder d_spur_finder{size_t(d_map.fft_len)};
    effort_budget d_budget;
    candidate d_found;
    remedy_log d_log;
    std::optional<frame_header> d_header;
    int64_t d_reach = 0;
    int64_t d_awaited = 0;
    int64_t d_earliest_start = 0;   ///< a frame that starts before this has been found already
    int64_t d_earliest_failure = 0; ///< the same for a preamble without a header
    int64_t d_claimed_until = 0;    ///< when the last to end of the frames so far is due
};

} // namespace gr::icm
