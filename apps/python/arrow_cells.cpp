#include "arrow_cells.hpp"

#include <algorithm>
#include <cstring>
#include <tailtrain/error.hpp>

#include "arrow_spelling.hpp"
#include "narrow.hpp"

namespace tailtrain::python::arrow {
namespace {

namespace py = pybind11;
using std::int32_t, std::int64_t;
using Integers = std::function<int64_t(int64_t)>;

constexpr double empty = std::numeric_limits<double>::quiet_NaN();
/// From here on, two whole numbers may share a double.
constexpr double first_inexact = 0x1p53;
/// A Python object with its place in a list, and the reader's own string. Each also holds the characters.
constexpr double bytes_of_an_object = 96;

const char* bytes_at(const Data& data, int64_t buffer, int64_t place) {
  return static_cast<const char*>(data.buffers[buffer]) + place;
}

/// Buffers need not be aligned.
template <class Item>
Item load(const char* bytes) {
  Item found;
  std::memcpy(&found, bytes, sizeof found);
  return found;
}

template <class Item>
Item item(const Data& data, int64_t row, int buffer = 1) {
  return load<Item>(bytes_at(data, buffer, (data.offset + row) * int64_t{sizeof(Item)}));
}

bool bit(const Data& data, int64_t row, int buffer) {
  const int64_t place = data.offset + row;
  return ((*bytes_at(data, buffer, place / 8) >> (place % 8)) & 1) != 0;
}

Cells with_nulls(const Data& data, Cells cells) {
  if (data.null_count == 0 || data.buffers[0] == nullptr) return cells;
  return [&data, cells = std::move(cells)](int64_t row) { return bit(data, row, 0) ? cells(row) : empty; };
}

template <class Item>
Integers items(const Data& data, int buffer) {
  return [&data, buffer](int64_t row) { return static_cast<int64_t>(item<Item>(data, row, buffer)); };
}

/// Empty for a format that is no integer's.
Integers integers(std::string_view format, const Data& data, int buffer = 1) {
  if (format == "c") return items<std::int8_t>(data, buffer);
  if (format == "C") return items<std::uint8_t>(data, buffer);
  if (format == "s") return items<std::int16_t>(data, buffer);
  if (format == "S") return items<std::uint16_t>(data, buffer);
  if (format == "i") return items<int32_t>(data, buffer);
  if (format == "I") return items<std::uint32_t>(data, buffer);
  return format == "l" || format == "L" ? items<int64_t>(data, buffer) : Integers();
}

/// Those after the colon, as in "d:38,2".
std::vector<int> parameters(std::string_view format) {
  std::vector<int> found;
  const char* const end = format.data() + format.size();
  for (const char* at = std::find(format.data(), end, ':'); at != end;) {
    at = std::from_chars(at + 1, end, found.emplace_back()).ptr;
  }
  return found;
}

/// Bytes that are not UTF-8 are escaped, so that ids which differ still do.
Cell text(std::string_view bytes, Room& room) {
  room.take(2.0 * static_cast<double>(bytes.size()));
  PyObject* decoded = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "backslashreplace");
  if (decoded == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(decoded);
}

template <class Whole>
Cell whole(Whole value, Room& room) {
  const auto number = static_cast<double>(value);
  return std::abs(number) < first_inexact ? number : text(std::to_string(value), room);
}

Cell decimal(std::string_view bytes, int scale, Room& room) {
  std::string digits = integer_digits(bytes);
  for (; scale > 0 && digits.size() > 1 && digits.back() == '0'; --scale) digits.pop_back();
  const std::string spelt = digits + 'e' + std::to_string(-scale);
  double number = std::numeric_limits<double>::infinity();
  std::from_chars(spelt.data(), spelt.data() + spelt.size(), number);
  if (scale > 0 || std::abs(number) < first_inexact || std::isinf(number)) return number;
  return text(digits.append(static_cast<std::size_t>(-scale), '0'), room);
}

/// IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
double half(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 31, fraction = bits & 1023;
  const double special = fraction == 0 ? std::numeric_limits<double>::infinity() : empty;
  const double size = std::ldexp(exponent == 0 ? fraction : fraction + 1024, std::max(exponent, 1) - 25);
  return (bits >> 15 == 0 ? 1 : -1) * (exponent == 31 ? special : size);
}

std::string_view fixed_bytes(const Data& data, int64_t row, int64_t width) {
  return {bytes_at(data, 1, (data.offset + row) * width), static_cast<std::size_t>(width)};
}

Cells numbers(std::string_view format, const Data& data, Room& room) {
  if (format == "g") return [&](int64_t row) { return item<double>(data, row); };
  if (format == "f") return [&](int64_t row) { return widened(item<float>(data, row)); };
  if (format == "e") return [&](int64_t row) { return half(item<std::uint16_t>(data, row)); };
  if (format == "L") return [&](int64_t row) { return whole(item<std::uint64_t>(data, row), room); };
  if (const Integers at = integers(format, data)) return [&room, at](int64_t row) { return whole(at(row), room); };
  // polars has integers of 128 bits, which Arrow lacks.
  if (format == "_pli128") return numbers("d:39,0", data, room);
  if (format == "_plu128") {
    return [&](int64_t row) { return decimal(std::string(fixed_bytes(data, row, 16)) + '\0', 0, room); };
  }
  if (!format.starts_with("d:")) return {};
  const std::vector<int> given = parameters(format);
  return [&, scale = given.at(1), width = given.size() > 2 ? given[2] / 8 : 16](int64_t row) {
    return decimal(fixed_bytes(data, row, width), scale, room);
  };
}

/// A view holds its length, and then up to 12 bytes, or else 4 of them with the buffer and the place of them all.
std::string_view viewed(const Data& data, int64_t row) {
  const char* const view = fixed_bytes(data, row, 16).data();
  const auto size = static_cast<std::size_t>(load<int32_t>(view));
  return {size <= 12 ? view + 4 : bytes_at(data, 2 + load<int32_t>(view + 8), load<int32_t>(view + 12)), size};
}

Cells texts(std::string_view format, const Data& data, Room& room) {
  if (format == "b") return [&](int64_t row) { return text(bit(data, row, 1) ? "True" : "False", room); };
  if (format == "vu" || format == "vz") return [&](int64_t row) { return text(viewed(data, row), room); };
  if (format.starts_with("w:")) {
    return [&, width = parameters(format).at(0)](int64_t row) { return text(fixed_bytes(data, row, width), room); };
  }
  const bool is_large = format == "U" || format == "Z";
  if (!is_large && format != "u" && format != "z") return {};
  return [&, start = integers(is_large ? "l" : "i", data)](int64_t row) {
    return text({bytes_at(data, 2, start(row)), bytes_at(data, 2, start(row + 1))}, room);
  };
}

Cells times(std::string_view format, const Data& data, Room& room) {
  if (format.size() < 3 || format[0] != 't') return {};
  if (format[1] == 'i') {
    const int64_t width = format[2] == 'M' ? 4 : format[2] == 'D' ? 8 : 16;
    return [&, width](int64_t row) { return text(interval_text(fixed_bytes(data, row, width)), room); };
  }
  const Integers ticks = integers(format == "tdD" || format == "tts" || format == "ttm" ? "i" : "l", data);
  return [&room, format, ticks](int64_t row) { return text(time_text(format, ticks(row)), room); };
}

/// Lists of every layout, and maps, which are lists of pairs.
Cells lists(const Schema& schema, const Data& data, Room& room) {
  const std::string_view format = schema.format;
  const std::string_view offsets = format.ends_with('L') ? "l" : "i";
  Integers start = integers(offsets, data);
  if (format.starts_with("+w:")) {
    start = [&data, size = parameters(format).at(0)](int64_t row) { return (data.offset + row) * size; };
  } else if (format != "+l" && format != "+L" && format != "+m" && format != "+vl" && format != "+vL") {
    return {};
  }
  Integers size = [start](int64_t row) { return start(row + 1) - start(row); };
  if (format.starts_with("+v")) size = integers(offsets, data, 2);
  return [&room, start, size, inner = cells_of(*schema.children[0], *data.children[0], room)](int64_t row) -> Cell {
    py::list list;
    for (int64_t at = start(row), end = at + size(row); at < end; ++at) list.append(as_object(inner(at), room));
    return py::object(std::move(list));
  };
}

std::vector<Cells> children(const Schema& schema, const Data& data, Room& room) {
  std::vector<Cells> found;
  for (int64_t i = 0; i < schema.n_children; ++i)
    found.push_back(cells_of(*schema.children[i], *data.children[i], room));
  return found;
}

Cells structs(const Schema& schema, const Data& data, Room& room) {
  if (std::string_view(schema.format) != "+s") return {};
  return [&, fields = children(schema, data, room)](int64_t row) -> Cell {
    py::dict members;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const char* const name = schema.children[i]->name;
      members[as_object(text(name == nullptr ? "" : name, room), room)] = as_object(fields[i](data.offset + row), room);
    }
    return py::object(std::move(members));
  };
}

Cells unions(const Schema& schema, const Data& data, Room& room) {
  const std::string_view format = schema.format;
  return [&data, is_dense = format[2] == 'd', ids = parameters(format),
          kinds = children(schema, data, room)](int64_t row) {
    const auto kind = std::ranges::find(ids, item<std::int8_t>(data, row, 0)) - ids.begin();
    return kinds.at(static_cast<std::size_t>(kind))(is_dense ? item<int32_t>(data, row) : data.offset + row);
  };
}

Cells runs(const Schema& schema, const Data& data, Room& room) {
  return [&data, end = integers(schema.children[0]->format, *data.children[0]),
          values = cells_of(*schema.children[1], *data.children[1], room)](int64_t row) {
    int64_t first = 0;
    for (int64_t last = data.children[0]->length - 1; first < last;) {
      const int64_t middle = first + (last - first) / 2;
      end(middle) > data.offset + row ? last = middle : first = middle + 1;
    }
    return values(first);
  };
}

Cells looked_up(const Schema& schema, const Data& data, Room& room) {
  return [index = integers(schema.format, data), size = data.dictionary->length,
          values = cells_of(*schema.dictionary, *data.dictionary, room)](int64_t row) {
    const int64_t at = index(row);
    if (at < 0 || at >= size) throw Error(Fault::bad_input, "it points past the end of its dictionary.");
    return values(at);
  };
}

}  // namespace

Cells cells_of(const Schema& schema, const Data& data, Room& room) {
  const std::string_view format = schema.format;
  // These three have no buffer of nulls.
  if (format == "n") return [](int64_t) { return empty; };
  if (format == "+r") return runs(schema, data, room);
  if (format.starts_with("+u")) return unions(schema, data, room);
  if (schema.dictionary != nullptr) return with_nulls(data, looked_up(schema, data, room));
  for (const auto flat : {numbers, texts, times}) {
    if (Cells cells = flat(format, data, room)) return with_nulls(data, std::move(cells));
  }
  for (const auto nested : {lists, structs}) {
    if (Cells cells = nested(schema, data, room)) return with_nulls(data, std::move(cells));
  }
  throw Error(Fault::bad_input, "its Arrow type '" + std::string(format) + "' is unknown. Cast it, or drop it.");
}

Cells cells_of_field(const Schema& schema, const Data& data, int64_t field, Room& room) {
  Cells cells = cells_of(*schema.children[field], *data.children[field], room);
  if (data.offset != 0) cells = [&data, cells](int64_t row) { return cells(data.offset + row); };
  return with_nulls(data, std::move(cells));
}

py::object as_object(Cell cell, Room& room) {
  room.take(bytes_of_an_object);
  const double* const number = std::get_if<double>(&cell);
  if (number == nullptr) return std::get<py::object>(std::move(cell));
  return std::isnan(*number) ? py::object(py::str()) : py::float_(*number);
}

}  // namespace tailtrain::python::arrow
