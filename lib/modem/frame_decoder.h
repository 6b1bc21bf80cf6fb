// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/candidate.h"
#include "modem/payload_decoder.h"

namespace gr::icm
{

/// What the last good frame showed of the radio and its interferers. It is only a first guess.
struct learnt_guess {
    std::array<input_corrections, max_antennas> corrections;
    bool is_interfered = false;

    bool operator==(const learnt_guess& other) const
    {
        return is_interfered == other.is_interfered && corrections == other.corrections;
    }
};

struct decoding_task {
    candidate found;
    learnt_guess learnt;
    std::array<bool, 2> may_recover{}; ///< if the first pass shows it undisturbed, or disturbed
    frame_details wanted;
};

struct decoding_outcome {
    received_frame frame;
    learnt_guess learnt; ///< for the next frame
    remedy_log log;
    bool is_disturbed = false;
    int64_t reach = 0; ///< the samples before this were read: until they come, the rest is void
};

/// Decodes a candidate's payload. The outcome depends on the arguments alone: what is kept from
/// one frame to the next is scratch memory and tables.
class frame_decoder
{
public:
    frame_decoder(const carrier_map& map, size_t antennas, int iterations, remedy_set allowed);

    decoding_outcome decode(const std::vector<sample_history>& samples, const decoding_task& task);

    /// Whoever reads a header with this spares its frame a second reading of the training.
    frame_reader& reader() { return d_reader; }

    /// For recover().
    bool attempt(const hypothesis& guess);
    bool allows(remedy name) const { return may_recover() && d_allowed[size_t(name)]; }

private:
    bool may_recover() const { return d_task->may_recover[size_t(d_outcome.is_disturbed)]; }
    void improve(estimator gains);
    std::optional<hypothesis> learnt_start();
    bool recover_from(hypothesis guess);
    bool is_round_worthwhile();
    bool fit_tones(hypothesis& guess);
    bool fit_image(hypothesis& guess);
    void learn(const hypothesis& right);

    const carrier_map& d_map;
    int d_iterations;
    remedy_set d_allowed;
    frame_reader d_reader;
    payload_decoder d_payload{d_map, d_reader};
    spur_finder d_spur_finder{size_t(d_map.fft_len)};
    std::shared_ptr<const mode_choice> d_modes;
    std::map<const mode*, receiving_mode> d_ready; ///< of those

    const decoding_task* d_task = nullptr;
    receiving_mode* d_mode = nullptr;
    decoding_outcome d_outcome;
    bool d_is_interfered = false; ///< as the last attempt saw it
    float d_least_error = 0;      ///< of the rounds of correction so far
    int d_idle_rounds = 0;
};

} // namespace gr::icm
