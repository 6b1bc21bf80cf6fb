// SPDX-License-Identifier: GPL-3.0-or-later
// What the receiver tries after a failure, and the one loop that tries it.
#pragma once

#include "estimation/header_reader.h"
#include "sync/preamble_sync.h"

#include <bitset>

namespace gr::icm
{

/// docs/receiver.md says what each does, and what it buys.
enum class remedy : uint8_t {
    blind_tone_fit,
    header_phase,
    header_antenna,
    header_list,
    more_passes,
    impulse_repair,
    interpolation,
    tracking,
    fast_tracking,
    taper,
    tone_fit,
    iq_fit,
    fresh_start
};
constexpr std::array remedy_names{
    "blind_tone_fit", "header_phase",  "header_antenna", "header_list",   "more_passes",
    "impulse_repair", "interpolation", "tracking",       "fast_tracking", "taper",
    "tone_fit",       "iq_fit",        "fresh_start"};
using remedy_tries = std::array<uint64_t, remedy_names.size()>;
using remedy_set = std::bitset<remedy_names.size()>;

/// Where a payload's first pass has its gains from.
enum class estimator : uint8_t { drift, interpolation, tracking, fast_tracking };

/// All that an attempt on a frame assumes.
struct hypothesis {
    std::array<input_corrections, max_antennas> corrections;
    preamble_verdict preamble; ///< as seen through those corrections
    bool is_tapered = false;   ///< even if the preamble shows no interferer
    bool flips_impulse_repair = false;
    header_method header = header_method::plain;
    estimator gains = estimator::drift;

    /// After a change in how the samples are read, every method is worth a try again.
    void restart_methods()
    {
        header = header_method::plain;
        gains = estimator::drift;
    }

    bool has_taper() const { return is_tapered || preamble.narrowband; }

    /// Returns false if the windows are tapered already.
    bool taper()
    {
        if (has_taper())
            return false;
        restart_methods();
        return is_tapered = true;
    }
};

struct remedy_log {
    remedy_tries tries{};
    std::optional<remedy> last;
    int64_t effort = 0; ///< past the least that a frame gets, in samples times passes

    void add(remedy tried) { ++tries[size_t(*(last = tried))]; }
};

template <class Stage>
struct remedy_rule {
    remedy name;
    int max_tries;
    /// Reads the failed attempt in the stage. Changes the hypothesis only if it returns true.
    bool (*propose)(Stage&, hypothesis&);
};

/// Makes attempts until one succeeds, each with what the table's first willing remedy proposes.
template <class Stage, size_t Rules>
bool recover(Stage& stage, const std::array<remedy_rule<Stage>, Rules>& table, hypothesis& guess,
             remedy_log& log)
{
    std::array<int, Rules> tries{};
    const auto proposes = [&](size_t row) {
        const auto& [name, max_tries, propose] = table[row];
        return tries[row] < max_tries && stage.allows(name) && propose(stage, guess);
    };
    while (!stage.attempt(guess)) {
        size_t row = 0;
        while (!proposes(row))
            if (++row == Rules)
                return false;
        ++tries[row];
        log.add(table[row].name);
    }
    return true;
}

/// For a rule that moves on to a later method.
template <class Method>
bool advance(Method& current, Method later, bool applies)
{
    const bool does_advance = applies && current < later;
    current = does_advance ? later : current;
    return does_advance;
}

} // namespace gr::icm
