#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <tailtrain/read.hpp>

#include "model/heuristics.hpp"

namespace tailtrain::reading {

/// Throws `Fault::bad_input` as "place: what".
[[noreturn]] void refuse(std::string_view place, std::string_view what);
template <class... Values>
[[noreturn]] void refuse(std::string_view place, fmt::format_string<const Values&...> what, const Values&... values) {
  refuse(place, fmt::format(what, values...));
}
/// Throws `Fault::over_limit` as "place: what".
[[noreturn]] void refuse_memory(std::string_view place, std::string_view what);
/// "file:line".
std::string place_of(std::string_view file, std::size_t line);

struct StatedDependence;

/// The reading of one file, and the model that it adds to.
struct Job {
  /// As messages name it.
  std::string file;
  ReadOptions options;
  const Registry& registry;
  Model& model;
  StatedDependence& dependence;
  /// Whether a TOML model names the file, so that its keys settle what flags otherwise would.
  bool in_toml = false;
  /// The memory that this file and those before it hold.
  double bytes_held = 0;
  RowOptions rows = {};

  void note(std::string_view text) const;
  template <class... Values>
  void warn(std::string_view place, fmt::format_string<const Values&...> text, const Values&... values) const {
    model.warnings.push_back(fmt::format("{}: {}", place, fmt::format(text, values...)));
  }
  /// How to set an option: "--decimal point", or in a TOML model `decimal = "point"`. The value of "column",
  /// "where" and "set" is `KEY=VALUE`.
  [[nodiscard]] std::string setting(std::string_view option, std::string_view value) const;

  /// Counts memory that is about to be allocated, and refuses it past the limit.
  void reserve(double bytes, std::string_view purpose);
  void poll() const;
  /// Runs `task(0)` to `task(count - 1)` on the threads allowed.
  void in_parallel(std::size_t count, const std::function<void(std::size_t)>& task) const;
};

}  // namespace tailtrain::reading
