/// The library's structs to and from plain Python data, member by member. _core.pyi gives the shapes.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <tailtrain/read.hpp>
#include <tailtrain/solution.hpp>

#include "base/huge_pages.hpp"

namespace tailtrain::python {

namespace py = pybind11;

template <class Number>
using Array = py::array_t<Number, py::array::c_style | py::array::forcecast>;

/// Calls `visit(name, member)` for each member that crosses. One list serves both directions.
template <class Struct, class Visit>
void for_each_member(Struct& it, Visit visit) {
  using Plain = std::remove_const_t<Struct>;
#define MEMBER(name) visit(#name, it.name)
  if constexpr (std::is_same_v<Plain, Argument>) {
    MEMBER(numbers), MEMBER(nested), MEMBER(text);
  } else if constexpr (std::is_same_v<Plain, Spec>) {
    MEMBER(name), MEMBER(parameters);
  } else if constexpr (std::is_same_v<Plain, Components>) {
    MEMBER(distribution), MEMBER(rows), MEMBER(weight), MEMBER(count), MEMBER(names), MEMBER(correlation);
    MEMBER(sectors), MEMBER(labels), MEMBER(file), MEMBER(lines);
  } else if constexpr (std::is_same_v<Plain, Dependence>) {
    MEMBER(kind), MEMBER(correlation), MEMBER(basel), MEMBER(variance);
  } else if constexpr (std::is_same_v<Plain, DependenceTerms>) {
    MEMBER(model), MEMBER(sector_correlation), MEMBER(sectors), MEMBER(repair), MEMBER(factors);
    MEMBER(severity_correlation), MEMBER(borrowers), MEMBER(place);
  } else if constexpr (std::is_same_v<Plain, DependenceOptions>) {
    MEMBER(model), MEMBER(correlation), MEMBER(basel), MEMBER(sector_correlation), MEMBER(sectors), MEMBER(repair);
    MEMBER(factors), MEMBER(severity_correlation), MEMBER(variance), MEMBER(borrowers);
  } else if constexpr (std::is_same_v<Plain, Model>) {
    MEMBER(components), MEMBER(dependence), MEMBER(notes), MEMBER(warnings);
  } else if constexpr (std::is_same_v<Plain, ReadOptions>) {
    MEMBER(distribution), MEMBER(columns), MEMBER(sheet), MEMBER(encoding), MEMBER(delimiter), MEMBER(decimal);
    MEMBER(percent), MEMBER(fraction), MEMBER(labels), MEMBER(threads), MEMBER(max_memory);
  } else if constexpr (std::is_same_v<Plain, RowOptions>) {
    MEMBER(where), MEMBER(set), MEMBER(header), MEMBER(cap_sd);
  } else if constexpr (std::is_same_v<Plain, Options>) {
    visit("tol", it.tolerance), MEMBER(engine), MEMBER(builder), MEMBER(filter), MEMBER(truncator), MEMBER(reduction);
    MEMBER(bits), MEMBER(leaf_size), MEMBER(max_rank), MEMBER(kernel), MEMBER(window), MEMBER(tail_integral);
    MEMBER(seed), MEMBER(scenarios), MEMBER(threads), MEMBER(max_memory);
  } else if constexpr (std::is_same_v<Plain, Allowance>) {
    visit("max_work", it.seconds);
  } else if constexpr (std::is_same_v<Plain, Summary>) {
    MEMBER(engine), MEMBER(reason), MEMBER(window_lower), MEMBER(window_upper), MEMBER(bits), MEMBER(builder);
    MEMBER(filter), MEMBER(truncator), MEMBER(leaves), MEMBER(peak_rank), MEMBER(ranks), MEMBER(samples);
    MEMBER(bytes), MEMBER(seconds), MEMBER(warnings);
  } else if constexpr (std::is_same_v<Plain, LeafGroup>) {
    MEMBER(name), MEMBER(rows), MEMBER(leaves), MEMBER(builder);
  } else if constexpr (std::is_same_v<Plain, ParameterInfo>) {
    MEMBER(name), MEMBER(help), MEMBER(type), MEMBER(range), visit("default", it.fallback), MEMBER(required);
  } else {
    static_assert(std::is_same_v<Plain, PluginInfo>);
    visit("kind", std::string(to_string(it.kind))), MEMBER(name), MEMBER(summary);
    visit("library", it.library.string()), MEMBER(parameters);
  }
#undef MEMBER
}

template <class Type, template <class...> class Template>
constexpr bool is_a = false;
template <template <class...> class Template, class... Items>
constexpr bool is_a<Template<Items...>, Template> = true;

/// An array that takes over the vector's memory.
template <class Number, class Item>
Array<Number> adopt(std::vector<Item> items, const std::vector<std::size_t>& shape) {
  auto owned = std::make_unique<std::vector<Item>>(std::move(items));
  const py::capsule owner(owned.get(), [](void* vector) { delete static_cast<std::vector<Item>*>(vector); });
  return Array<Number>(shape, reinterpret_cast<const Number*>(owned.release()->data()), owner);
}

/// Structs become dicts, and vectors of numbers arrays. Those of a value that is not const are moved out of it.
template <class Given>
py::object to_python(Given&& value) {
  using Type = std::remove_cvref_t<Given>;
  if constexpr (std::is_same_v<Type, std::string>) {
    // A message may quote bytes of a file that are not UTF-8.
    PyObject* text = PyUnicode_DecodeUTF8(value.data(), static_cast<py::ssize_t>(value.size()), "replace");
    if (text == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(text);
  } else if constexpr (std::is_enum_v<Type>) {
    return py::int_(static_cast<int>(value));
  } else if constexpr (std::is_arithmetic_v<Type> || is_a<Type, std::optional>) {
    return py::cast(value);
  } else if constexpr (is_a<Type, std::vector>) {
    if constexpr (std::is_arithmetic_v<typename Type::value_type>) {
      const std::size_t size = value.size();
      if (size == 0) return Array<typename Type::value_type>(0);
      if constexpr (std::is_const_v<std::remove_reference_t<Given>>) {
        return adopt<typename Type::value_type>(value, {size});
      } else {
        return adopt<typename Type::value_type>(std::exchange(value, {}), {size});
      }
    } else {
      py::list items;
      for (auto& item : value) items.append(to_python(item));
      return items;
    }
  } else {
    py::dict items;
    if constexpr (is_a<Type, std::map>) {
      for (auto& [key, item] : value) items[to_python(key)] = to_python(item);
    } else {
      for_each_member(value, [&](const char* name, auto&& member) { items[name] = to_python(member); });
    }
    return items;
  }
}

/// A member that the dict lacks keeps its default.
template <class Type>
void from_python(py::handle source, Type& value) {
  if constexpr (std::is_enum_v<Type>) {
    value = static_cast<Type>(source.cast<int>());
  } else if constexpr (std::is_arithmetic_v<Type> || std::is_same_v<Type, std::string> || is_a<Type, std::optional>) {
    value = source.cast<Type>();
  } else if constexpr (is_a<Type, std::vector>) {
    if constexpr (std::is_arithmetic_v<typename Type::value_type>) {
      const auto array = source.cast<Array<typename Type::value_type>>();
      value.reserve(static_cast<std::size_t>(array.size()));
      prefer_huge_pages(value.data(), static_cast<std::size_t>(array.nbytes()));
      value.assign(array.data(), array.data() + array.size());
    } else {
      for (const py::handle item : source) from_python(item, value.emplace_back());
    }
  } else if constexpr (is_a<Type, std::map>) {
    for (const auto& [key, item] : source.cast<py::dict>()) from_python(item, value[key.template cast<std::string>()]);
  } else {
    for_each_member(value, [&](const char* name, auto& member) {
      try {
        if (source.contains(name)) from_python(source[name], member);
      } catch (const py::cast_error&) {
        throw py::type_error(py::str("{} cannot be {!r:.60}.").format(name, source[name]).cast<std::string>());
      }
    });
  }
}

template <class Type>
Type from_python(py::handle source) {
  Type value;
  from_python(source, value);
  return value;
}

/// A model crosses with its dependence terms as the member `terms`, and not among its tables.
inline py::object model_to_python(Model model) {
  const DependenceTerms terms = dependence_terms(model);
  std::erase_if(model.components, is_dependence_terms);
  py::object crossed = to_python(model);
  crossed["terms"] = to_python(terms);
  return crossed;
}

inline Model model_from_python(const py::dict& source) {
  auto model = from_python<Model>(source);
  store_dependence_terms(model, from_python<DependenceTerms>(source["terms"]));
  return model;
}

/// The items as rows of doubles, without a copy.
template <class Item>
Array<double> as_rows(std::vector<Item> items) {
  static_assert(std::is_trivially_copyable_v<Item> && sizeof(Item) % sizeof(double) == 0);
  constexpr std::size_t item_bytes = sizeof(Item);
  const std::vector shape{items.size(), item_bytes / sizeof(double)};
  return adopt<double>(std::move(items), shape);
}

}  // namespace tailtrain::python
