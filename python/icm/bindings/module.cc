// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // These register the base classes.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.digital");

    module.attr("version") = ICM_VERSION;
    gr::icm::bindings::bind_scheme(module);
    gr::icm::bindings::bind_mode(module);
    gr::icm::bindings::bind_blocks(module);
    gr::icm::bindings::bind_modem(module);
    gr::icm::bindings::bind_trials(module);
    gr::icm::bindings::bind_apps(module);
}
