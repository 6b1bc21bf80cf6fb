// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::icm
{

/// A message output that keeps its readers' queues short. GNU Radio's have no limit.
class paced_port
{
public:
    paced_port(basic_block& owner, const std::string& name);

    bool is_heard() const { return !pmt::is_null(d_owner.message_subscribers(d_name)); }

    /// Waits for a reader that is far behind. One that has stopped reading is left out, and then
    /// this returns false.
    bool publish(const pmt::pmt_t& message, size_t bytes);

private:
    bool wait_for_room(basic_block& reader, const pmt::pmt_t& port, size_t limit) const;

    basic_block& d_owner;
    const pmt::pmt_t d_name;
    size_t d_unchecked_bytes = 0;
    bool d_is_stalled = false;
};

} // namespace gr::icm
