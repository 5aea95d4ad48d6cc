/// A TOML document as a plain tree, which keeps toml++ in one translation unit.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::reading {

struct TomlNode {
  enum class Type : std::uint8_t { number, text, truth, list, table, other };
  Type type = Type::other;
  std::uint32_t line = 0;
  /// 1 for true.
  double number = 0;
  /// Its key in the table that holds it.
  std::string key = {};
  std::string text = {};
  /// A list's items or a table's values.
  std::vector<TomlNode> items = {};
};

/// Throws `Fault::bad_input` with the line and column of a fault of syntax.
TomlNode parse_toml(std::string_view text, std::string_view file);

}  // namespace tailtrain::reading
