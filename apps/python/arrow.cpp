#include "arrow.hpp"

#include <pybind11/numpy.h>

#include <cerrno>
#include <tailtrain/error.hpp>

#include "arrow_cells.hpp"
#include "gil.hpp"

namespace tailtrain::python::arrow {
namespace {

namespace py = pybind11;

/// The array of one batch, and that into which the batches are joined.
constexpr double bytes_of_a_number = 2 * sizeof(double);

/// The capsule stays its owner.
template <class Struct>
Struct& inside(const py::handle capsule, const char* name) {
  auto* const found = static_cast<Struct*>(PyCapsule_GetPointer(capsule.ptr(), name));
  if (found == nullptr) throw py::error_already_set();
  if (found->release == nullptr) throw Error(Fault::bad_input, "its Arrow data has been read already.");
  return *found;
}

/// A schema or a batch that a stream has handed over.
template <class Struct>
class Received {
 public:
  /// The producer may wait for threads of its own that need the GIL.
  Received(Stream& stream, int (*get)(Stream*, Struct*)) {
    const int code = without_gil([&] { return get(&stream, &it); });
    if (code == 0) return;
    if (code == ENOMEM) throw std::bad_alloc();
    const char* const said = stream.get_last_error(&stream);
    throw Error(Fault::bad_input, std::string("its Arrow stream failed: ") + (said == nullptr ? "no reason" : said));
  }
  Received(const Received&) = delete;
  Received& operator=(const Received&) = delete;
  ~Received() {
    if (it.release != nullptr) it.release(&it);
  }

  Struct it{};
};

/// An array where all cells are numbers or empty, and else a list.
py::object column_of(const Cells& cells, std::int64_t rows, Room& room) {
  py::array_t<double> numbers(rows);
  double* const out = numbers.mutable_data();
  std::int64_t row = 0;
  for (; row < rows; ++row) {
    const Cell cell = cells(row);
    if (!std::holds_alternative<double>(cell)) break;
    out[row] = std::get<double>(cell);
  }
  if (row == rows) return numbers;
  py::list objects;
  for (row = 0; row < rows; ++row) objects.append(as_object(cells(row), room));
  return objects;
}

class Copier {
 public:
  Copier(const Schema& schema, bool as_table, double max_bytes)
      : schema_(schema), as_table_(as_table), room_{max_bytes} {
    if (as_table && std::string_view(schema.format) != "+s") {
      throw py::type_error("this is one column, but a table is needed. Put it in a frame or a dict of columns.");
    }
    for (std::int64_t i = 0; i < (as_table ? schema.n_children : 1); ++i) {
      const char* const name = as_table ? schema.children[i]->name : schema.name;
      headers_.emplace_back(name == nullptr ? "" : name);
    }
    pieces_.resize(headers_.size());
  }

  void add(const Data& batch) {
    room_.take(bytes_of_a_number * static_cast<double>(batch.length) * static_cast<double>(headers_.size()));
    for (std::size_t i = 0; i < headers_.size(); ++i) {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      try {
        const Cells cells = as_table_ ? cells_of_field(schema_, batch, static_cast<std::int64_t>(i), room_)
                                      : cells_of(schema_, batch, room_);
        pieces_[i].append(column_of(cells, batch.length, room_));
      } catch (const Error& error) {
        throw Error(error.fault(), "the column '" + headers_[i] + "' cannot be read: " + error.what());
      }
    }
  }

  [[nodiscard]] py::tuple result() const {
    py::list columns;
    for (std::size_t i = 0; i < headers_.size(); ++i) columns.append(py::make_tuple(headers_[i], pieces_[i]));
    return py::make_tuple(columns, room_.bytes);
  }

 private:
  const Schema& schema_;
  bool as_table_;
  Room room_;
  std::vector<std::string> headers_;
  std::vector<py::list> pieces_;
};

}  // namespace

py::tuple copy(const py::tuple& capsules, bool as_table, double max_bytes) {
  if (capsules.size() == 2) {
    Copier copier(inside<Schema>(capsules[0], "arrow_schema"), as_table, max_bytes);
    copier.add(inside<Data>(capsules[1], "arrow_array"));
    return copier.result();
  }
  auto& stream = inside<Stream>(capsules[0], "arrow_array_stream");
  const Received schema(stream, stream.get_schema);
  Copier copier(schema.it, as_table, max_bytes);
  for (;;) {
    const Received batch(stream, stream.get_next);
    if (batch.it.release == nullptr) return copier.result();
    copier.add(batch.it);
  }
}

}  // namespace tailtrain::python::arrow
