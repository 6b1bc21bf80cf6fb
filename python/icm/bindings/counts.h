// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/icm/counting_block.h>

namespace gr::icm::bindings
{

inline py::dict counters_of(const py::object& counts)
{
    py::dict counters;
    for (const py::handle key : py::type::of(counts).attr("__dict__"))
        if (std::string(py::str(key)).front() != '_')
            counters[key] = counts.attr(key);
    return counters;
}

/// A class of counters, which prints as its name and the value of each. It is pickled and copied
/// as a SimpleNamespace with the same attributes.
template <class Counts>
py::class_<Counts> counts_class(py::module_& module, const char* name)
{
    return py::class_<Counts>(module, name)
        .def("__repr__",
             [name](const py::object& counts) {
                 std::string fields;
                 for (const auto& [key, value] : counters_of(counts))
                     fields += (fields.empty() ? "" : ", ") + std::string(py::str(key)) + "=" +
                               std::string(py::repr(value));
                 return std::string(name) + "(" + fields + ")";
             })
        .def("__reduce__", [](const py::object& counts) {
            const py::object plain = py::module_::import("types").attr("SimpleNamespace");
            return py::make_tuple(plain, py::tuple(), counters_of(counts));
        });
}

template <class Block>
block_class<Block> counting_class(py::module_& module, const char* name)
{
    return block_class<Block>(module, name).def("dropped", [](const Block& block) {
        return block.dropped();
    });
}

} // namespace gr::icm::bindings
