// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/icm/api.h>

#include <atomic>
#include <condition_variable>
#include <mutex>

namespace gr::icm
{

/// Gathers the PDUs of bytes on its port "pdus" into a table of numbers, so that the apps can take
/// thousands in one call. It works in the publisher's thread, which keeps several ports in order.
class ICM_API pdu_table final : public gr::block
{
public:
    /// A key of the metadata, and how many cells it has: a tuple or a vector fills several.
    using column = std::pair<std::string, size_t>;

    struct rows {
        std::vector<double>
            cells; ///< NaN where a PDU has no value; a symbol is its place in `words`
        std::vector<std::string> words;
        std::vector<uint8_t> bytes; ///< of all the PDUs, end to end
        std::vector<int64_t> lengths;
        std::vector<pmt::pmt_t> metadata; ///< only after keep_metadata()
    };

    explicit pdu_table(const std::vector<column>& columns);

    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    void keep_metadata() { d_keeps_metadata = true; }

    /// All that has come, after waiting up to `seconds` for the first.
    rows take(double seconds);

    /// The memory that waits to be taken. Nothing here limits it.
    size_t waiting_bytes() const;

private:
    struct place {
        pmt::pmt_t key;
        size_t first;
        size_t count;
    };

    void add(const pmt::pmt_t& metadata, const pmt::pmt_t& vector);
    void fill(const pmt::pmt_t& value, double* cells, size_t count);
    double as_cell(const pmt::pmt_t& value);

    const pmt::pmt_t d_port = pmt::intern("pdus");
    std::vector<place> d_places;
    size_t d_width = 0;
    std::atomic<bool> d_keeps_metadata{false};
    mutable std::mutex d_mutex;
    std::condition_variable d_has_rows;
    rows d_rows;
    std::vector<pmt::pmt_t> d_symbols; ///< those of d_rows.words
};

} // namespace gr::icm
