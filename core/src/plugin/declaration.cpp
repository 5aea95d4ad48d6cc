#include "plugin/declaration.hpp"

#include <fmt/format.h>

#include <array>

namespace tailtrain {
namespace {

std::string range_in_words(const tt_parameter& declared) {
  if (!is_numeric(declared)) return {};
  const bool open_lower = (declared.flags & TT_OPEN_LOWER) != 0;
  const bool open_upper = (declared.flags & TT_OPEN_UPPER) != 0;
  const bool has_lower = declared.lower > -infinity || !open_lower;
  const bool has_upper = declared.upper < infinity || !open_upper;
  if (has_lower && has_upper) {
    return fmt::format("in {}{:g}, {:g}{}", open_lower ? '(' : '[', declared.lower, declared.upper,
                       open_upper ? ')' : ']');
  }
  if (has_lower) return fmt::format("{} {:g}", open_lower ? "above" : "at least", declared.lower);
  if (has_upper) return fmt::format("{} {:g}", open_upper ? "below" : "at most", declared.upper);
  return {};
}

}  // namespace

const tt_parameter* Plugin::parameter(std::string_view typed) const {
  const std::string folded = fold_name(typed);
  for (const tt_parameter& declared : parameters) {
    if (fold_name(declared.name) == folded) return &declared;
  }
  return nullptr;
}

std::string Plugin::title() const { return fmt::format("the {} '{}'", to_string(kind), name); }

std::string broken_rule(const tt_parameter& declared, double value) {
  const std::string range = range_in_words(declared);
  if ((declared.flags & TT_PROBABILITY) != 0) {
    const bool percent = value > 1 && allows(declared, value / 100);
    const std::string way_out = percent ? fmt::format(" If it is a percentage, write {}%.", value) : "";
    return fmt::format("{} lies {}.{}",
                       declared.lower == 0 && declared.upper == 1 ? "a probability" : "this probability", range,
                       way_out);
  }
  const char* noun = declared.type == TT_INTEGER ? "a whole number" : "a finite number";
  if (range.empty()) return fmt::format("it must be {}.", noun);
  const bool plain = declared.type != TT_INTEGER && (std::isfinite(value) || range.starts_with("in"));
  if (plain) return fmt::format("it must be {}.", range);
  return fmt::format("it must be {}{} {}.", noun, range.starts_with("at") ? "," : "", range);
}

ParameterInfo describe_parameter(const tt_parameter& declared) {
  static constexpr std::array types{"number", "whole number", "list", "distribution", "list of distributions", "text"};
  return {declared.name,
          declared.help != nullptr ? declared.help : "",
          types.at(static_cast<std::size_t>(declared.type)),
          range_in_words(declared),
          std::isnan(declared.fallback) ? std::nullopt : std::optional(declared.fallback),
          is_required(declared)};
}

}  // namespace tailtrain
