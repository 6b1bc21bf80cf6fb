// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/icm/counting_block.h>

namespace gr::icm::bindings
{

/// A class of counters, which prints as its name and the value of each.
template <class Counts>
py::class_<Counts> counts_class(py::module_& module, const char* name)
{
    return py::class_<Counts>(module, name).def("__repr__", [name](const py::object& counts) {
        std::string fields;
        for (const py::handle key : py::type::of(counts).attr("__dict__"))
            if (const std::string field = py::str(key); field.front() != '_')
                fields += (fields.empty() ? "" : ", ") + field + "=" +
                          std::string(py::repr(counts.attr(key)));
        return std::string(name) + "(" + fields + ")";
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
