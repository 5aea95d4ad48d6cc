/// Copies a table or a column out of any library that has Arrow's PyCapsule interface.
#pragma once

#include <pybind11/pybind11.h>

namespace tailtrain::python::arrow {

/// `capsules` holds a stream, or a schema and an array. _core.pyi gives what comes back.
pybind11::tuple copy(const pybind11::tuple& capsules, bool as_table, double max_bytes);

}  // namespace tailtrain::python::arrow
