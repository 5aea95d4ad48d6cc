/// The cells of an Arrow array, whatever its type and encoding.
#pragma once

#include <pybind11/pybind11.h>

#include <functional>
#include <variant>

#include "arrow_abi.hpp"

namespace tailtrain::python::arrow {

/// The bytes that the copy of a table may still take.
struct Room {
  double bytes = 0;
  /// Throws `std::bad_alloc` once they are spent.
  void take(double more) {
    bytes -= more;
    if (bytes < 0) throw std::bad_alloc();
  }
};

/// A number, with NaN for an empty cell. Or else a str, a list or a dict. A whole number that no double holds is a
/// str of its digits, and a date or a time one in ISO 8601.
using Cell = std::variant<double, pybind11::object>;
/// Gives the cell of a row, from 0.
using Cells = std::function<Cell(std::int64_t)>;

/// It must not outlive its arguments. Throws `Fault::bad_input` for an unknown type.
Cells cells_of(const Schema& schema, const Data& data, Room& room);
/// The same for one field of a struct, as a table's column is.
Cells cells_of_field(const Schema& schema, const Data& data, std::int64_t field, Room& room);
/// An empty cell is the empty text.
pybind11::object as_object(Cell cell, Room& room);

}  // namespace tailtrain::python::arrow
