// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <deque>
#include <optional>

namespace gr::icm
{

/// The time of a sample, from the tags "rx_time" and "rx_rate" that a radio's source gives at its
/// start and after each overflow: t = t_tag + (position - position_tag) / rate.
class arrival_clock
{
public:
    static const pmt::pmt_t& time_key();

    /// Takes note of any tag. They must come in order of position.
    void note(int64_t position, const tag_t& tag);

    /// As UHD has it: a tuple of whole seconds (uint64) and their fraction (double). Null if
    /// unknown. A tag up to `slack` samples later still counts, for a position that is an estimate.
    pmt::pmt_t time_of(int64_t position, int64_t slack) const;

    void clear() { d_marks.clear(); }

private:
    struct instant {
        uint64_t seconds;
        double fraction;
    };
    struct mark {
        int64_t position = 0;
        std::optional<instant> time;
        double rate = 0; ///< samples per second; 0 if unknown

        std::optional<instant> time_at(int64_t later) const;
    };

    static std::optional<instant> as_instant(const pmt::pmt_t& value);

    std::deque<mark> d_marks;
};

} // namespace gr::icm
