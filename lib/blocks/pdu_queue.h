// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <deque>
#include <mutex>

namespace gr::icm
{

/// PDUs of bytes that wait for their turn, up to a limit. Any thread may add to it.
class pdu_queue
{
public:
    static constexpr size_t max_pdus = 1 << 16;
    static constexpr size_t max_bytes = 1 << 25;

    /// Returns how many are now waiting, or 0 if there was no room for this one.
    size_t push(const pmt::pmt_t& pdu)
    {
        const std::lock_guard lock(d_mutex);
        if (d_pdus.size() == max_pdus || d_bytes + bytes_of(pdu) > max_bytes)
            return 0;
        d_bytes += bytes_of(pdu);
        d_pdus.push_back(pdu);
        return d_pdus.size();
    }

    pmt::pmt_t pop()
    {
        const std::lock_guard lock(d_mutex);
        pmt::pmt_t pdu = std::move(d_pdus.front());
        d_pdus.pop_front();
        d_bytes -= bytes_of(pdu);
        return pdu;
    }

    bool empty() const
    {
        const std::lock_guard lock(d_mutex);
        return d_pdus.empty();
    }

private:
    static size_t bytes_of(const pmt::pmt_t& pdu) { return pmt::length(pmt::cdr(pdu)); }

    mutable std::mutex d_mutex;
    std::deque<pmt::pmt_t> d_pdus;
    size_t d_bytes = 0;
};

} // namespace gr::icm
