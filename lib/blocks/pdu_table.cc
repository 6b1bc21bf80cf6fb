// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pdu_table.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::icm
{

pdu_table::pdu_table(const std::vector<column>& columns)
    : gr::block("icm_pdu_table", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
{
    for (const auto& [key, count] : columns) {
        d_places.push_back({pmt::intern(key), d_width, count});
        d_width += count;
    }
    message_port_register_in(d_port);
}

void pdu_table::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (port != d_port)
        _post(port, message);
    else if (pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message)))
        add(pmt::car(message), pmt::cdr(message));
}

double pdu_table::as_cell(const pmt::pmt_t& value)
{
    if (value->is_real())
        return pmt::to_double(value);
    if (value->is_integer())
        return double(pmt::to_long(value));
    if (value->is_uint64())
        return double(pmt::to_uint64(value));
    if (value->is_bool())
        return double(value == pmt::PMT_T);
    if (!value->is_symbol())
        return NAN;
    const auto index = std::find(d_symbols.begin(), d_symbols.end(), value) - d_symbols.begin();
    if (size_t(index) == d_symbols.size()) {
        d_symbols.push_back(value);
        d_rows.words.push_back(pmt::symbol_to_string(value));
    }
    return double(index);
}

void pdu_table::fill(const pmt::pmt_t& value, double* cells, size_t count)
{
    if (value->is_tuple()) {
        for (size_t i = 0; i < std::min(count, pmt::length(value)); ++i)
            cells[i] = as_cell(pmt::tuple_ref(value, i));
    } else if (value->is_f64vector()) {
        size_t length = 0;
        const double* const values = pmt::f64vector_elements(value, length);
        std::copy_n(values, std::min(count, length), cells);
    } else if (count > 0) {
        *cells = as_cell(value);
    }
}

void pdu_table::add(const pmt::pmt_t& metadata, const pmt::pmt_t& vector)
{
    const std::lock_guard lock(d_mutex);
    const size_t row = d_rows.cells.size();
    d_rows.cells.resize(row + d_width, NAN);
    for (pmt::pmt_t rest = metadata; rest->is_pair(); rest = pmt::cdr(rest)) {
        const pmt::pmt_t item = pmt::car(rest);
        const pmt::pmt_t key = item->is_pair() ? pmt::car(item) : nullptr;
        const auto found = std::find_if(d_places.begin(), d_places.end(),
                                        [&key](const place& one) { return one.key == key; });
        if (found != d_places.end())
            fill(pmt::cdr(item), d_rows.cells.data() + row + found->first, found->count);
    }
    size_t length = 0;
    const uint8_t* const bytes = pmt::u8vector_elements(vector, length);
    d_rows.bytes.insert(d_rows.bytes.end(), bytes, bytes + length);
    d_rows.lengths.push_back(int64_t(length));
    if (d_keeps_metadata)
        d_rows.metadata.push_back(metadata);
    if (d_rows.lengths.size() == 1)
        d_has_rows.notify_one();
}

pdu_table::rows pdu_table::take(double seconds)
{
    std::unique_lock lock(d_mutex);
    d_has_rows.wait_for(lock, std::chrono::duration<double>(seconds),
                        [this] { return !d_rows.lengths.empty(); });
    d_symbols.clear();
    return std::exchange(d_rows, {});
}

size_t pdu_table::waiting_bytes() const
{
    // A report's twenty fields, each with two pairs and a value on the heap.
    constexpr size_t metadata_bytes = 3000;
    const std::lock_guard lock(d_mutex);
    return d_rows.bytes.size() + sizeof(double) * d_rows.cells.size() +
           metadata_bytes * d_rows.metadata.size();
}

} // namespace gr::icm
