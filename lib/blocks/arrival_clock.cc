// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/arrival_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::icm
{
namespace
{

std::optional<double> as_number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    if ((pmt::is_real(value) || pmt::is_integer(value)) && std::isfinite(pmt::to_double(value)))
        return pmt::to_double(value);
    return std::nullopt;
}

} // namespace

const pmt::pmt_t& arrival_clock::time_key()
{
    static const pmt::pmt_t key = pmt::intern("rx_time");
    return key;
}

std::optional<arrival_clock::instant> arrival_clock::as_instant(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        return std::nullopt;
    const pmt::pmt_t seconds = pmt::tuple_ref(value, 0);
    const auto fraction = as_number(pmt::tuple_ref(value, 1));
    const bool is_count =
        pmt::is_uint64(seconds) || (pmt::is_integer(seconds) && pmt::to_long(seconds) >= 0);
    if (!is_count || !fraction)
        return std::nullopt;
    return instant{pmt::to_uint64(seconds), *fraction};
}

std::optional<arrival_clock::instant> arrival_clock::mark::time_at(int64_t later) const
{
    constexpr double most_seconds = 1e15; // whole numbers up to here are exact in a double
    if (!time || rate <= 0)
        return std::nullopt;
    const double elapsed = time->fraction + double(later - position) / rate;
    const double whole = std::floor(elapsed);
    if (std::abs(whole) > most_seconds)
        return std::nullopt;
    if (double(time->seconds) + whole < 0)
        return instant{0, 0};
    return instant{time->seconds + uint64_t(int64_t(whole)),
                   std::min(elapsed - whole, std::nextafter(1.0, 0.0))};
}

void arrival_clock::note(int64_t position, const tag_t& tag)
{
    // Far more than come during one frame. A frame from before the oldest has no time.
    constexpr size_t most_marks = 1 << 14;
    static const pmt::pmt_t rate_key = pmt::intern("rx_rate");
    const bool is_time = pmt::eq(tag.key, time_key());
    if (!is_time && !pmt::eq(tag.key, rate_key))
        return;
    if (d_marks.empty() || d_marks.back().position != position) {
        const mark last = d_marks.empty() ? mark{} : d_marks.back();
        d_marks.push_back({position, last.time_at(position), last.rate});
    }
    if (is_time)
        d_marks.back().time = as_instant(tag.value);
    else
        d_marks.back().rate = as_number(tag.value).value_or(0);
    if (d_marks.size() > most_marks)
        d_marks.pop_front();
}

pmt::pmt_t arrival_clock::time_of(int64_t position, int64_t slack) const
{
    const auto after = std::partition_point(d_marks.begin(), d_marks.end(), [&](const mark& one) {
        return one.position <= position + slack;
    });
    const auto time = after == d_marks.begin() ? std::nullopt : std::prev(after)->time_at(position);
    if (!time)
        return nullptr;
    return pmt::make_tuple(pmt::from_uint64(time->seconds), pmt::from_double(time->fraction));
}

} // namespace gr::icm
