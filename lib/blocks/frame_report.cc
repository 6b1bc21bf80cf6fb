// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_report.h"

namespace gr::icm
{
namespace
{

/// Interning takes a lock and a hash, so it is done once.
struct report_symbols {
    pmt::pmt_t crc_ok = pmt::intern("crc_ok");
    pmt::pmt_t status = pmt::intern("status");
    pmt::pmt_t scheme = pmt::intern("scheme");
    pmt::pmt_t scheme_id = pmt::intern("scheme_id");
    pmt::pmt_t coding = pmt::intern("coding");
    pmt::pmt_t mode = pmt::intern("mode");
    pmt::pmt_t passes = pmt::intern("passes");
    pmt::pmt_t remedy = pmt::intern("remedy");
    pmt::pmt_t position = pmt::intern("position");
    pmt::pmt_t frame_samples = pmt::intern("frame_samples");
    pmt::pmt_t snr_db = pmt::intern("snr_db");
    pmt::pmt_t antenna_snr_db = pmt::intern("antenna_snr_db");
    pmt::pmt_t level_dbfs = pmt::intern("level_dbfs");
    pmt::pmt_t carrier_offset = pmt::intern("carrier_offset");
    pmt::pmt_t clock_offset_ppm = pmt::intern("clock_offset_ppm");
    pmt::pmt_t mirrored = pmt::intern("mirrored");
    pmt::pmt_t fading = pmt::intern("fading");
    pmt::pmt_t alamouti = pmt::intern("alamouti");
    pmt::pmt_t interference_db = pmt::intern("interference_db");
    pmt::pmt_t interferer_offset = pmt::intern("interferer_offset");
    pmt::pmt_t compression_db = pmt::intern("compression_db");
    std::array<pmt::pmt_t, 4> statuses{pmt::intern("ok"), pmt::intern("crc_failed"),
                                       pmt::intern("unknown_scheme"),
                                       pmt::intern("unknown_version")};
};

const report_symbols& symbols()
{
    static const report_symbols interned;
    return interned;
}

} // namespace

void frame_report::name_mode(const received_frame& frame)
{
    const report_symbols& key = symbols();
    static const std::string unknown = "unknown";
    const std::optional<mode>& known = frame.in_mode;
    const unsigned id = known ? frame_format::scheme_id(*known->modulation()) : frame.header.id;
    d_fields.emplace_back(key.scheme, d_scheme(known ? known->modulation()->name() : unknown));
    d_fields.emplace_back(key.scheme_id, pmt::from_long(id));
    d_fields.emplace_back(key.coding,
                          d_coding(known ? known->code() : code_named_by(frame.header)));
    d_fields.emplace_back(key.mode, d_mode(known ? known->name() : unknown));
    if (names_alamouti(frame.header))
        d_fields.emplace_back(key.alamouti, pmt::PMT_T);
}

void frame_report::add_quality(const frame_quality& quality)
{
    const report_symbols& key = symbols();
    const auto add = [this](const pmt::pmt_t& name, std::optional<double> value) {
        if (value)
            d_fields.emplace_back(name, pmt::from_double(*value));
    };
    add(key.snr_db, quality.snr_db);
    add(key.level_dbfs, quality.level_db);
    add(key.carrier_offset, quality.carrier_offset);
    add(key.clock_offset_ppm, quality.clock_offset);
    add(key.interference_db, quality.interference_db);
    add(key.interferer_offset, quality.interferer_offset);
    add(key.compression_db, quality.compression_db);
    d_fields.emplace_back(key.mirrored, pmt::from_bool(quality.is_mirrored));
    if (quality.is_fading)
        d_fields.emplace_back(key.fading, pmt::PMT_T);
    if (const std::vector<double>& snrs = quality.antenna_snrs_db; snrs.size() > 1)
        d_fields.emplace_back(key.antenna_snr_db, pmt::init_f64vector(snrs.size(), snrs));
}

void frame_report::describe(const received_frame& frame)
{
    const report_symbols& key = symbols();
    d_fields.clear();
    d_fields.emplace_back(d_num_key, pmt::from_long(frame.header.sequence));
    d_fields.emplace_back(key.crc_ok, pmt::from_bool(frame.status == frame_status::ok));
    d_fields.emplace_back(key.status, key.statuses[size_t(frame.status)]);
    d_fields.emplace_back(key.passes, pmt::from_long(frame.passes));
    if (frame.saved_by)
        d_fields.emplace_back(key.remedy, pmt::intern(remedy_names[size_t(*frame.saved_by)]));
    d_fields.emplace_back(key.position, pmt::from_uint64(frame.position));
    d_fields.emplace_back(key.frame_samples, pmt::from_long(frame.samples));
    name_mode(frame);
    add_quality(frame.quality);
}

pmt::pmt_t frame_report::as_dict() const
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [key, value] : d_fields)
        dict = pmt::acons(key, value, dict);
    return dict;
}

} // namespace gr::icm
