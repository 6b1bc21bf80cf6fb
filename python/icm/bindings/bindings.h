// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/block.h>

namespace gr::icm::bindings
{

namespace py = pybind11;
using namespace py::literals;

template <typename T>
using array = py::array_t<T, py::array::c_style>;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_scheme(py::module_& module);
void bind_mode(py::module_& module);
void bind_blocks(py::module_& module);
void bind_modem(py::module_& module);
void bind_trials(py::module_& module);
void bind_apps(py::module_& module);

} // namespace gr::icm::bindings
