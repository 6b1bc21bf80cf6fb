// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_table.h"
#include "modem/receiver.h"

namespace gr::icm
{

/// Adds frames to a table in the order of their first samples, which the apps count losses by. The
/// receiver gives a cut frame late, when the length that it claimed has passed.
class table_writer
{
public:
    explicit table_writer(std::shared_ptr<frame_table> table) : d_table(std::move(table)) {}

    bool keeps_reports() const { return d_table->keeps_reports(); }

    /// `time` and `report` may be null.
    void hold(received_frame frame, pmt::pmt_t time, pmt::pmt_t report)
    {
        const auto place = std::upper_bound(
            d_held.begin(), d_held.end(), frame.position,
            [](int64_t position, const held& one) { return position < one.frame.position; });
        d_held.insert(place, {std::move(frame), std::move(time), std::move(report)});
    }

    /// Adds those that no frame still in the receiver can come before.
    void release(const receiver& modem)
    {
        const int64_t undecided = modem.first_undecided();
        for (; !d_held.empty() && d_held.front().frame.position < undecided; d_held.pop_front())
            d_table->add(d_held.front().frame, d_held.front().time, d_held.front().report);
        d_table->settle(d_held.empty() ? modem.settled() : undecided);
    }

private:
    struct held {
        received_frame frame;
        pmt::pmt_t time, report;
    };

    std::shared_ptr<frame_table> d_table;
    std::deque<held> d_held;
};

} // namespace gr::icm
