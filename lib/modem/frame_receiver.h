// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/versions.h"
#include "modem/payload_decoder.h"
#include "sync/preamble_sync.h"

#include <gnuradio/icm/modem.h>

namespace gr::icm
{

/// A preamble that matches this well is one, even if its header cannot be read.
constexpr float clear_preamble_correlation = 0.7F;
/// Less is too often noise.
constexpr float likely_preamble_correlation = 0.4F;

/// A peak of the search, and all else that what is made of it may depend on.
struct frame_task {
    int64_t position = 0;
    int64_t earliest_start = 0; ///< a frame that starts before this has been given already
    int64_t cut = INT64_MAX;    ///< where another frame is known to start
    bool is_interfered = false;
    bool was_interfered = false; ///< the last frame had an interferer
    bool may_recover = false;    ///< there is effort to spare
    std::vector<input_corrections> corrections;
    frame_details wanted{};
};

struct frame_outcome {
    preamble_verdict verdict;
    std::optional<received_frame> frame; ///< if a header was read
    std::vector<input_corrections> corrections;
    bool corrections_changed = false;
    int64_t reach = 0; ///< the samples before this were needed: until they come, the rest is void
    /// In samples times passes: for the payload's last try, and for all the other remedies.
    int64_t decoding_effort = 0;
    int64_t other_effort = 0;
};

/// Receives the frame at one peak of the search. It keeps nothing from one frame to the next.
class frame_receiver
{
public:
    frame_receiver(const carrier_map& map, const std::vector<sample_history>& histories,
                   const mode_directory& modes, const receiver_settings& settings);

    /// Call this when the modes or the settings have changed.
    void forget_modes() { d_ready.clear(); }

    /// With `has_ended`, no samples are waited for.
    frame_outcome receive(const frame_task& task, bool has_ended);

    /// The same as far as the header.
    frame_outcome peek(const frame_task& task, bool has_ended);

private:
    void begin(const frame_task& task, bool has_ended);
    frame_outcome end();
    int64_t reach() const;
    bool is_starved() const;
    std::optional<received_frame> find_header(const frame_task& task);
    std::optional<received_frame> acquire(const frame_task& task);
    int64_t frame_samples(const frame_header& header, receiving_mode& in) const;
    receiving_mode& ready(const mode& named);
    void decode(const frame_task& task, received_frame& frame);
    bool refit_spurs_blindly(int64_t end);
    bool refit_corrections(received_frame& frame);
    void tidy_spurs();
    std::optional<received_frame> retry(const frame_task& task);

    const carrier_map& d_map;
    const mode_directory& d_modes;
    const receiver_settings& d_settings;
    std::map<const mode*, receiving_mode> d_ready;
    std::vector<corrected_input> d_inputs;
    preamble_sync d_sync;
    frame_reader d_frame;
    payload_decoder d_payload;
    spur_finder d_spur_finder;
    float d_least_error = 0; ///< of the rounds of correction so far
    int d_idle_rounds = 0;
    bool d_has_ended = false;
    bool d_is_other_window = false; ///< tapered where the preamble shows no need, or the reverse
    frame_outcome d_outcome;
};

} // namespace gr::icm
