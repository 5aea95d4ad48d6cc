#include "model/read/toml_tree.hpp"

#include <fmt/core.h>

#include <tailtrain/error.hpp>
#include <utility>

#include "model/read/text.hpp"

#define TOML_HEADER_ONLY 1
#define TOML_ENABLE_FORMATTERS 0
#define TOML_MAX_NESTED_VALUES 64
// toml++ 3.3 asserts things that malformed input can break, and under NDEBUG it has the compiler assume them.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>

namespace tailtrain::reading {
namespace {

/// toml++ recurses once for each part of a dotted key, with no limit of its own.
constexpr std::size_t max_dots_in_a_line = 200;

[[noreturn]] void refuse_toml(Fault fault, std::string_view file, std::size_t line, std::string_view what) {
  throw Error(fault, fmt::format("{}:{}: {}", file, line, what));
}

/// Counts every dot that could part a key: all but the first of each word that starts like a number.
void refuse_deep_keys(std::string_view text, std::string_view file) {
  std::size_t line = 1;
  std::size_t dots = 0;
  bool in_number = false;
  char last = '\n';
  for (const char c : text) {
    if (last == '\n' || last == ' ' || last == '\t' || last == ',' || last == '[' || last == '=' || last == '"') {
      in_number = (c >= '0' && c <= '9') || c == '-' || c == '+';
    }
    if (c == '.' && last != '.' && !std::exchange(in_number, false) && ++dots > max_dots_in_a_line) {
      refuse_toml(Fault::over_limit, file, line,
                  fmt::format("keys may nest past the limit of {} dots in a line. Break it up.", max_dots_in_a_line));
    }
    if (c == '\n') {
      ++line;
      dots = 0;
    }
    last = c;
  }
}

TomlNode plain_tree(const toml::node& node, std::string_view file, int depth) {
  using Type = TomlNode::Type;
  TomlNode plain{Type::other, node.source().begin.line};
  if (depth > TOML_MAX_NESTED_VALUES) {
    refuse_toml(Fault::over_limit, file, plain.line,
                fmt::format("tables nest past the limit of {} deep.", TOML_MAX_NESTED_VALUES));
  }
  if (const auto* table = node.as_table()) {
    plain.type = Type::table;
    plain.items.reserve(table->size());
    for (const auto& [key, value] : *table) {
      plain.items.emplace_back(plain_tree(value, file, depth + 1)).key = key.str();
    }
  } else if (const auto* list = node.as_array()) {
    plain.type = Type::list;
    plain.items.reserve(list->size());
    for (const toml::node& item : *list) plain.items.push_back(plain_tree(item, file, depth + 1));
  } else if (const auto* text = node.as_string()) {
    plain.type = Type::text;
    plain.text = text->get();
  } else if (node.is_number()) {
    plain.type = Type::number;
    plain.number = node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.as_floating_point()->get();
  }
  return plain;
}

}  // namespace

TomlNode parse_toml(std::string_view text, std::string_view file) {
  refuse_deep_keys(text, file);
  try {
    return plain_tree(toml::parse(text), file, 0);
  } catch (const toml::parse_error& error) {
    refuse_toml(Fault::bad_input, file, error.source().begin.line,
                fmt::format("this is not valid TOML at column {}. {}.", error.source().begin.column,
                            printable(error.description())));
  }
}

}  // namespace tailtrain::reading
