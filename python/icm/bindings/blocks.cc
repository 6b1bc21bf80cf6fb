// SPDX-License-Identifier: GPL-3.0-or-later
// Names and defaults of arguments are given once, by the classes in blocks.py.
#include "counts.h"

#include <gnuradio/icm/coded_mapper_bc.h>
#include <gnuradio/icm/combiner_cc.h>
#include <gnuradio/icm/demapper_cb.h>
#include <gnuradio/icm/interleaver_cc.h>
#include <gnuradio/icm/iterative_demapper_cb.h>
#include <gnuradio/icm/mapper_bc.h>
#include <gnuradio/icm/packet_header.h>
#include <gnuradio/icm/payload_equalizer_vcc.h>
#include <gnuradio/icm/soft_demapper_cf.h>

namespace gr::icm::bindings
{

void bind_blocks(py::module_& module)
{
    counts_class<drop_counts>(module, "drop_counts")
        .def_readonly("packets", &drop_counts::packets)
        .def_readonly("cut_short", &drop_counts::cut_short)
        .def_readonly("items", &drop_counts::items)
        .def_readonly("messages", &drop_counts::messages);

    counting_class<mapper_bc>(module, "mapper_bc").def(py::init(&mapper_bc::make));
    counting_class<demapper_cb>(module, "demapper_cb")
        .def(py::init(&demapper_cb::make))
        .def("fallbacks", &demapper_cb::fallbacks)
        .def("set_detector", &demapper_cb::set_detector, "detector"_a);
    counting_class<soft_demapper_cf>(module, "soft_demapper_cf")
        .def(py::init(&soft_demapper_cf::make))
        .def("noise_var", &soft_demapper_cf::noise_var)
        .def("set_noise_var", &soft_demapper_cf::set_noise_var, "noise_var"_a);
    counting_class<coded_mapper_bc>(module, "coded_mapper_bc")
        .def(py::init(&coded_mapper_bc::make));
    counting_class<iterative_demapper_cb>(module, "iterative_demapper_cb")
        .def(py::init(&iterative_demapper_cb::make))
        .def("noise_var", &iterative_demapper_cb::noise_var)
        .def("set_noise_var", &iterative_demapper_cb::set_noise_var, "noise_var"_a)
        .def("frames", &iterative_demapper_cb::frames)
        .def("passes", &iterative_demapper_cb::passes);
    counting_class<combiner_cc>(module, "combiner_cc")
        .def(py::init(&combiner_cc::make))
        .def("noise_vars", &combiner_cc::noise_vars)
        .def("set_noise_vars", &combiner_cc::set_noise_vars, "noise_vars"_a);
    counting_class<interleaver_cc>(module, "interleaver_cc").def(py::init(&interleaver_cc::make));
    counting_class<deinterleaver_cc>(module, "deinterleaver_cc")
        .def(py::init(&deinterleaver_cc::make));

    py::class_<ofdm_layout>(module, "ofdm_layout")
        .def_readwrite("fft_len", &ofdm_layout::fft_len)
        .def_readwrite("cp_len", &ofdm_layout::cp_len)
        .def_readwrite("data_carriers", &ofdm_layout::data_carriers)
        .def_readwrite("pilot_carriers", &ofdm_layout::pilot_carriers)
        .def_readwrite("pilot_symbols", &ofdm_layout::pilot_symbols);
    module.def("standard_layout", &standard_layout, "fft_len"_a = 64, "cp_len"_a = 16);

    counting_class<payload_equalizer_vcc>(module, "payload_equalizer_vcc")
        .def(py::init(&payload_equalizer_vcc::make));
    py::class_<packet_header, digital::packet_header_ofdm, packet_header::sptr>(module,
                                                                                "packet_header")
        .def(py::init<mode, const std::vector<int>&, int, const std::string&, const std::string&,
                      const std::string&, int, bool>());
}

} // namespace gr::icm::bindings
