// SPDX-License-Identifier: GPL-3.0-or-later
// What keeps Python off the radio apps' paths for each sample and each packet.
#include "bindings.h"

#include "../../../lib/blocks/frame_table.h"

#include <gnuradio/block_detail.h>
#include <volk/volk.h>

namespace gr::icm::bindings
{

namespace
{

py::object as_python(const pmt::pmt_t& value)
{
    if (value->is_symbol())
        return py::str(pmt::symbol_to_string(value));
    if (value->is_real())
        return py::float_(pmt::to_double(value));
    if (value->is_integer())
        return py::int_(pmt::to_long(value));
    if (value->is_uint64())
        return py::int_(pmt::to_uint64(value));
    if (value->is_bool())
        return py::bool_(pmt::to_bool(value));
    if (value->is_f64vector())
        return py::cast(pmt::f64vector_elements(value));
    if (!value->is_tuple())
        return py::str(pmt::write_string(value));
    py::list items;
    for (size_t i = 0; i < pmt::length(value); ++i)
        items.append(as_python(pmt::tuple_ref(value, i)));
    return py::tuple(items);
}

py::dict as_report(const pmt::pmt_t& metadata)
{
    py::dict report;
    for (pmt::pmt_t rest = metadata; rest->is_pair(); rest = pmt::cdr(rest))
        report[as_python(pmt::caar(rest))] = as_python(pmt::cdar(rest));
    return report;
}

template <typename T>
array<T> as_array(const std::vector<T>& values)
{
    return array<T>(py::ssize_t(values.size()), values.data());
}

py::tuple take_rows(frame_table& table, double seconds)
{
    frame_rows rows;
    {
        const py::gil_scoped_release unlocked;
        rows = table.take(seconds);
    }
    py::list reports;
    for (const pmt::pmt_t& metadata : rows.reports)
        reports.append(as_report(metadata));
    return py::make_tuple(as_array(rows.rows), rows.words, as_array(rows.bytes),
                          as_array(rows.lengths), reports);
}

void tag_packets(gr::block& source, uint64_t offset, const std::string& key,
                 const std::vector<long>& lengths)
{
    tag_t tag;
    tag.key = pmt::intern(key);
    tag.offset = offset;
    for (const long length : lengths) {
        tag.value = pmt::from_long(length);
        source.detail()->add_item_tag(0, tag);
        tag.offset += length;
    }
}

/// Binds one of VOLK's conversions between integers and floats.
template <typename From, typename To, class Kernel>
void def_conversion(py::module_& module, const char* name, Kernel& kernel)
{
    const auto convert = [&kernel](const array<From>& from, float full_scale, array<To>& to) {
        if (from.size() != to.size())
            throw std::invalid_argument("the arrays differ in size");
        To* const out = to.mutable_data();
        const py::gil_scoped_release unlocked;
        kernel(out, from.data(), full_scale, unsigned(from.size()));
    };
    module.def(name, convert, py::arg(), py::arg(), py::arg().noconvert());
}

} // namespace

void bind_apps(py::module_& module)
{
    PYBIND11_NUMPY_DTYPE(frame_row, status, coding, crc_ok, scheme_id, packet_num, passes, position,
                         frame_samples, snr_db, level_dbfs, carrier_offset, mirrored, fading,
                         interference_db, interferer_offset, compression_db, samples_lost_before,
                         rx_time, antenna_snr_db);
    module.attr("frame_row") = py::dtype::of<frame_row>();
    py::class_<frame_table, std::shared_ptr<frame_table>>(module, "frame_table")
        .def(py::init())
        .def("make_writer", &frame_table::make_writer)
        .def("settled", &frame_table::settled)
        .def("keep_reports", &frame_table::keep_reports)
        .def("take", take_rows)
        .def("waiting_bytes", &frame_table::waiting_bytes);
    module.def("tag_packets", tag_packets);
    def_conversion<int16_t, float>(module, "floats_of_int16", volk_16i_s32f_convert_32f);
    def_conversion<int8_t, float>(module, "floats_of_int8", volk_8i_s32f_convert_32f);
    def_conversion<float, int16_t>(module, "int16_of_floats", volk_32f_s32f_convert_16i);
}

} // namespace gr::icm::bindings
