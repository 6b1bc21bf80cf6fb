// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/ofdm_rx.h>
#include <gnuradio/icm/ofdm_tx.h>

namespace gr::icm::bindings
{

void bind_modem(py::module_& module)
{
    module.attr("max_packet_bytes") = max_packet_bytes;

    py::class_<transmitter_settings>(module, "transmitter_settings")
        .def(py::init<bool, float, int, int, int>());
    py::class_<transmitter_counts>(module, "transmitter_counts")
        .def_readonly("packets", &transmitter_counts::packets)
        .def_readonly("refused", &transmitter_counts::refused)
        .def_readonly("samples", &transmitter_counts::samples)
        .def_readonly("clipped", &transmitter_counts::clipped);
    block_class<ofdm_tx>(module, "ofdm_tx")
        .def(py::init(&ofdm_tx::from_modes))
        .def("counts", &ofdm_tx::counts)
        .def("burst_samples", &ofdm_tx::burst_samples, "bytes"_a, "scheme_index"_a = 0);

    py::class_<receiver_settings>(module, "receiver_settings").def(py::init<std::string, int>());
    py::class_<receiver_counts>(module, "receiver_counts")
        .def_readonly("packets", &receiver_counts::packets)
        .def_readonly("crc_failures", &receiver_counts::crc_failures)
        .def_readonly("unknown_scheme", &receiver_counts::unknown_scheme)
        .def_readonly("unknown_version", &receiver_counts::unknown_version)
        .def_readonly("header_failures", &receiver_counts::header_failures)
        .def_readonly("samples", &receiver_counts::samples)
        .def_readonly("clipped", &receiver_counts::clipped)
        .def_readonly("energy", &receiver_counts::energy);
    block_class<ofdm_rx>(module, "ofdm_rx")
        .def(py::init(&ofdm_rx::from_modes))
        .def("counts", &ofdm_rx::counts);
}

} // namespace gr::icm::bindings
