// SPDX-License-Identifier: GPL-3.0-or-later
#include "counts.h"

#include <gnuradio/icm/ofdm_rx.h>
#include <gnuradio/icm/ofdm_tx.h>

namespace gr::icm::bindings
{

namespace
{

mode read_in_python(const std::string& text, const std::string& coding)
{
    const py::gil_scoped_acquire lock;
    try {
        const py::module_ modem = py::module_::import("gnuradio.icm.modem");
        return modem.attr("_mode_of_packet")(text, coding).cast<mode>();
    } catch (const py::error_already_set& error) {
        throw std::invalid_argument(py::str(error.value()));
    }
}

py::dict remedies_by_name(const receiver_counts& counts)
{
    py::dict remedies;
    for (remedy_counts one : counts.remedies)
        remedies[one.name] = py::cast(one, py::return_value_policy::copy);
    return remedies;
}

} // namespace

void bind_modem(py::module_& module)
{
    // A setter waits for the block's thread, which may be waiting for a Python block.
    const py::call_guard<py::gil_scoped_release> unlocked;
    module.attr("max_packet_bytes") = max_packet_bytes;
    module.def("training_power", &ofdm_tx::training_power);

    py::class_<transmitter_settings>(module, "transmitter_settings")
        .def(py::init<bool, float, int, int, int, int, std::string>());
    counts_class<transmitter_counts>(module, "transmitter_counts")
        .def_readonly("packets", &transmitter_counts::packets)
        .def_readonly("refused", &transmitter_counts::refused)
        .def_readonly("samples", &transmitter_counts::samples)
        .def_readonly("clipped", &transmitter_counts::clipped);
    counting_class<ofdm_tx>(module, "ofdm_tx")
        .def(py::init(&ofdm_tx::from_modes))
        .def("counts", &ofdm_tx::counts)
        .def("set_second_length_key", &ofdm_tx::set_second_length_key, "key"_a, unlocked)
        .def("_set_modes", &ofdm_tx::set_modes, unlocked)
        .def("_read_modes_in_python", [](ofdm_tx& block) { block.set_mode_reader(read_in_python); })
        .def("set_amplitude", &ofdm_tx::set_amplitude, "amplitude"_a, unlocked)
        .def("burst_samples", &ofdm_tx::burst_samples, "bytes"_a, "scheme_index"_a = 0);

    py::class_<receiver_settings>(module, "receiver_settings")
        .def(py::init<std::string, int, int, int, bool, std::vector<std::string>>());
    counts_class<remedy_counts>(module, "remedy_counts")
        .def_readonly("tries", &remedy_counts::tries)
        .def_readonly("wins", &remedy_counts::wins);
    counts_class<receiver_counts>(module, "receiver_counts")
        .def_readonly("packets", &receiver_counts::packets)
        .def_readonly("crc_failures", &receiver_counts::crc_failures)
        .def_readonly("unknown_scheme", &receiver_counts::unknown_scheme)
        .def_readonly("unknown_version", &receiver_counts::unknown_version)
        .def_readonly("header_failures", &receiver_counts::header_failures)
        .def_readonly("effort_limited", &receiver_counts::effort_limited)
        .def_property_readonly("remedies", remedies_by_name)
        .def_readonly("samples", &receiver_counts::samples)
        .def_readonly("clipped", &receiver_counts::clipped)
        .def_readonly("energy", &receiver_counts::energy)
        .def_readonly("antenna_delay", &receiver_counts::antenna_delay)
        .def_readonly("antenna_offset", &receiver_counts::antenna_offset);
    counting_class<ofdm_rx>(module, "ofdm_rx")
        .def(py::init(&ofdm_rx::from_modes))
        .def("counts", &ofdm_rx::counts)
        .def("_set_modes", &ofdm_rx::set_modes, unlocked)
        .def("set_detector", &ofdm_rx::set_detector, "detector"_a, unlocked);
}

} // namespace gr::icm::bindings
