// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/frame_format.h>

namespace gr::icm::bindings
{

void bind_mode(py::module_& module)
{
    module.attr("default_iterations") = default_iterations;
    module.attr("max_iterations") = max_iterations;
    module.def("canonical_code", &canonical_code);
    py::class_<mode>(module, "mode")
        .def(py::init<scheme::sptr, std::string, std::string>())
        .def_property_readonly("code", &mode::code)
        .def_property_readonly("name", &mode::name)
        .def_property_readonly("is_coded", &mode::is_coded)
        .def_property_readonly("net_rate", &mode::net_rate)
        .def_property_readonly("frame_version", &frame_format::version_for);

    module.attr("newest_frame_version") = frame_format::newest_version;
    module.attr("sequence_bits") = frame_format::sequence_bits;
    module.attr("crc_bytes") = frame_format::crc_bytes;
    module.def("scheme_id", &frame_format::scheme_id);
    module.def("mode_id", &frame_format::mode_id);
}

} // namespace gr::icm::bindings
