// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/icm/trials.h>

namespace gr::icm::bindings
{

void bind_trials(py::module_& module)
{
    py::class_<trial_settings>(module, "trial_settings")
        .def(py::init<std::string, float, std::vector<float>, float, size_t, std::string, int>());
    py::class_<trial_counts>(module, "trial_counts")
        .def_readonly("bit_errors", &trial_counts::bit_errors)
        .def_readonly("failed_trials", &trial_counts::failed_trials)
        .def_readonly("squared_errors", &trial_counts::squared_errors)
        .def_readonly("fallbacks", &trial_counts::fallbacks)
        .def_readonly("passes", &trial_counts::passes);
    module.def("trial_size", &trial_size);
    module.def("run_trials", &run_trials, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::icm::bindings
