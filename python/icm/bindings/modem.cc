// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/convolutional_code.h>
#include <gnuradio/icm/ofdm_rx.h>
#include <gnuradio/icm/ofdm_tx.h>

namespace gr::icm::bindings
{
namespace
{

/// Runs the encoder or decoder over each row of a table.
template <typename Input, typename Method>
array<uint8_t> code_rows(const array<Input>& rows, size_t bits, size_t in_len, size_t out_len,
                         Method method)
{
    if (rows.ndim() != 2 || size_t(rows.shape(1)) != in_len)
        throw std::invalid_argument("each message must be a row of " + std::to_string(in_len) +
                                    " items");
    const size_t count = rows.shape(0);
    array<uint8_t> out({count, out_len});
    uint8_t* const into = out.mutable_data();
    {
        const py::gil_scoped_release release;
        convolutional_code code(bits);
        for (size_t row = 0; row < count; ++row)
            (code.*method)(rows.data() + row * in_len, bits, into + row * out_len);
    }
    return out;
}

void bind_code(py::module_& module)
{
    using code = convolutional_code;
    module.def("coded_bits", &code::coded_bits);
    module.def("encode", [](const array<uint8_t>& messages, size_t bits) {
        return code_rows(messages, bits, bits, code::coded_bits(bits), &code::encode);
    });
    module.def("decode", [](const array<float>& llrs, size_t bits) {
        return code_rows(llrs, bits, code::coded_bits(bits), bits, &code::decode);
    });
}

} // namespace

void bind_modem(py::module_& module)
{
    bind_code(module);
    module.attr("max_packet_bytes") = max_packet_bytes;

    py::class_<transmitter_settings>(module, "transmitter_settings")
        .def(py::init<bool, float, int, int, int>());
    py::class_<transmitter_counts>(module, "transmitter_counts")
        .def_readonly("packets", &transmitter_counts::packets)
        .def_readonly("refused", &transmitter_counts::refused)
        .def_readonly("samples", &transmitter_counts::samples)
        .def_readonly("clipped", &transmitter_counts::clipped);
    block_class<ofdm_tx>(module, "ofdm_tx")
        .def(py::init(&ofdm_tx::make))
        .def("counts", &ofdm_tx::counts)
        .def("burst_samples", &ofdm_tx::burst_samples, "bytes"_a, "scheme_index"_a = 0);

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
        .def(py::init(&ofdm_rx::make))
        .def("counts", &ofdm_rx::counts);
}

} // namespace gr::icm::bindings
