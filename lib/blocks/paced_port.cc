// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/paced_port.h"

#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <thread>
#include <utility>

namespace gr::icm
{

paced_port::paced_port(basic_block& owner, const std::string& name)
    : d_owner(owner), d_name(pmt::intern(name))
{
    owner.message_port_register_out(d_name);
}

bool paced_port::publish(const pmt::pmt_t& message, size_t bytes)
{
    // Small messages count as this much, so at most 4,096 wait: half of the number at which GNU
    // Radio starts to drop them from a port with no handler.
    constexpr size_t least_bytes = 1 << 13;
    constexpr size_t queue_bytes = 1 << 25;
    bytes = std::max(bytes, least_bytes);
    d_unchecked_bytes += bytes;
    if (!d_is_stalled && d_unchecked_bytes < queue_bytes / 64) {
        d_owner.message_port_pub(d_name, message);
        return true;
    }
    d_unchecked_bytes = 0;
    bool all_have_room = true;
    for (pmt::pmt_t rest = d_owner.message_subscribers(d_name); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const basic_block_sptr reader = global_block_registry.block_lookup(pmt::caar(rest));
        if (wait_for_room(*reader, pmt::cdar(rest), 1 + queue_bytes / bytes))
            reader->post(pmt::cdar(rest), message);
        else
            all_have_room = false;
    }
    d_is_stalled = !all_have_room;
    return all_have_room;
}

bool paced_port::wait_for_room(basic_block& reader, const pmt::pmt_t& port, size_t limit) const
{
    using namespace std::chrono_literals;
    constexpr auto patience = 2s;
    auto last_progress = std::chrono::steady_clock::now();
    for (size_t waiting = reader.nmsgs(port); waiting >= limit;) {
        if (d_is_stalled || std::chrono::steady_clock::now() - last_progress > patience)
            return false;
        // The reader is being stopped too, and will find this message when it starts again.
        if (boost::this_thread::interruption_requested())
            return true;
        std::this_thread::sleep_for(1ms);
        const size_t before = std::exchange(waiting, reader.nmsgs(port));
        if (waiting < before)
            last_progress = std::chrono::steady_clock::now();
    }
    return true;
}

} // namespace gr::icm
