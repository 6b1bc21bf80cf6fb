// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_report.h"

namespace gr::icm
{

frame_report::frame_report(const std::string& num_tag_key)
{
    const std::array<std::string, std::tuple_size_v<fields>> keys{
        num_tag_key, "crc_ok",   "status",       "scheme",         "scheme_id",
        "coding",    "position", "snr_db",       "carrier_offset", "clock_offset_ppm",
        "mode",      "passes",   "frame_samples"};
    for (size_t i = 0; i < keys.size(); ++i)
        d_fields[i].first = pmt::intern(keys[i]);
}

const frame_report::fields& frame_report::describe(const received_frame& frame)
{
    static const std::array statuses{pmt::intern("ok"), pmt::intern("crc_failed"),
                                     pmt::intern("unknown_scheme"), pmt::intern("unknown_version")};
    const std::optional<mode>& known = frame.in_mode;
    std::array<pmt::pmt_t, std::tuple_size_v<fields>> values{
        pmt::from_long(frame.header.sequence),
        pmt::from_bool(frame.status == frame_status::ok),
        statuses[size_t(frame.status)],
        pmt::intern(known ? known->modulation()->name() : "unknown"),
        pmt::from_long(known ? frame_format::scheme_id(*known->modulation()) : frame.header.id),
        pmt::intern(known ? known->code() : code_named_by(frame.header)),
        pmt::from_uint64(frame.position),
        pmt::from_double(frame.snr_db),
        pmt::from_double(frame.carrier_offset),
        pmt::from_double(frame.clock_offset),
        pmt::intern(known ? known->name() : "unknown"),
        pmt::from_long(frame.passes),
        pmt::from_long(frame.samples)};
    for (size_t i = 0; i < values.size(); ++i)
        d_fields[i].second = std::move(values[i]);
    return d_fields;
}

pmt::pmt_t frame_report::as_dict() const
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [key, value] : d_fields)
        dict = pmt::acons(key, value, dict);
    return dict;
}

} // namespace gr::icm
