// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/trials.h>

namespace gr::icm::bindings
{
namespace
{

template <typename T>
void copy_result(const py::handle& result, size_t count, T* out)
{
    const auto values = result.cast<array<T>>();
    if (size_t(values.size()) != count)
        throw std::invalid_argument("a function of your own gave the wrong number of values");
    std::copy_n(values.data(), count, out);
}

trial_settings make_settings(const std::string& detector, float steady_share,
                             const std::vector<float>& tap_powers, float gain_error_var,
                             size_t message_bits, const std::string& code, int iterations)
{
    return {detector, steady_share, tap_powers, gain_error_var, message_bits, code, iterations};
}

void replay(trial_settings& settings, const array<sample>& gains)
{
    if (gains.ndim() != 2 || gains.size() == 0)
        throw std::invalid_argument("responses must be rows of carriers");
    settings.responses = {gains.data(), size_t(gains.shape(0)), size_t(gains.shape(1))};
}

// The functions are held by handles, which can be copied without the GIL, and kept alive below.
void use_channel(trial_settings& settings, py::handle channel)
{
    settings.own_channel = [channel](size_t trials, size_t subcarriers, sample* y, sample* h) {
        const py::gil_scoped_acquire gil;
        const py::tuple found = channel(array<sample>({trials, subcarriers}, y));
        copy_result(found[0], trials * subcarriers, y);
        copy_result(found[1], trials * subcarriers, h);
    };
}

void use_detector(trial_settings& settings, py::handle detector)
{
    settings.own_detector = [detector](const scheme& s, const sample* y, const sample* h,
                                       size_t blocks, float* llrs) {
        const py::gil_scoped_acquire gil;
        const std::vector<size_t> shape{blocks, size_t(s.block_size())};
        copy_result(detector(array<sample>(shape, y), array<sample>(shape, h)),
                    blocks * s.bits_per_block(), llrs);
    };
}

} // namespace

void bind_trials(py::module_& module)
{
    py::class_<trial_settings>(module, "trial_settings")
        .def(py::init(&make_settings))
        .def_readwrite("tap_delays", &trial_settings::tap_delays)
        .def_readwrite("symbol_carriers", &trial_settings::symbol_carriers)
        .def_readwrite("direct_power", &trial_settings::direct_power)
        .def_readwrite("transmit_antennas", &trial_settings::transmit_antennas)
        .def_readwrite("receive_antennas", &trial_settings::receive_antennas)
        .def_readwrite("cyclic_delay", &trial_settings::cyclic_delay)
        .def("replay", &replay, "gains"_a.noconvert(), py::keep_alive<1, 2>())
        .def("use_channel", &use_channel, py::keep_alive<1, 2>())
        .def("use_detector", &use_detector, py::keep_alive<1, 2>());
    py::class_<trial_counts>(module, "trial_counts")
        .def_readonly("bit_errors", &trial_counts::bit_errors)
        .def_readonly("failed_trials", &trial_counts::failed_trials)
        .def_readonly("squared_errors", &trial_counts::squared_errors)
        .def_readonly("fallbacks", &trial_counts::fallbacks)
        .def_readonly("passes", &trial_counts::passes)
        .def_readonly("errors_by_place", &trial_counts::errors_by_place);
    module.def("trial_size", &trial_size);
    module.def("run_trials", &run_trials, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::icm::bindings
