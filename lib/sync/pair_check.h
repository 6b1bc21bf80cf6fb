// SPDX-License-Identifier: GPL-3.0-or-later
// Whether two antennas are in step and on one oscillator, from the headers that each gives alone.
//
// A header that both give is a pair. Echoes within the prefix move its two timings by no more than
// the prefix. Noise and Doppler move its two carrier offsets, but not their mean over many pairs,
// which is put to Student's t test.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_map>

namespace gr::icm
{

class pair_check
{
public:
    struct reading {
        size_t antenna;
        uint64_t header;
        int64_t position;
        double carrier_offset; ///< in subcarriers
        bool is_paired = false;
    };

    /// The verdicts go by so many of the latest.
    static constexpr size_t kept_pairs = 32;

    explicit pair_check(int cp_len) : d_cp_len(cp_len) {}

    /// Takes them in the order of their positions. Returns whether it made a new pair.
    bool add(const reading& next);

    /// Says that some headers will be missed, so that none before now is paired with one after.
    void interrupt() { d_latest.clear(); }

    /// These are the second antenna's less the first's, and nothing unless they show a fault.
    std::optional<int64_t> delay() const;
    std::optional<double> offset() const;

private:
    int64_t d_cp_len;
    std::unordered_map<uint64_t, reading> d_latest; ///< by header
    std::deque<int64_t> d_delays;                   ///< since the last pair that was in step
    std::deque<double> d_offsets;
    bool d_was_in_step = false;
};

} // namespace gr::icm
