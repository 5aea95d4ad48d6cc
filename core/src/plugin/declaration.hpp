/// What a plugin declares, and the checks of a value against it.
#pragma once

#include <tailtrain/abi/columns.h>
#include <tailtrain/abi/composition.h>
#include <tailtrain/abi/densities.h>
#include <tailtrain/abi/entry.h>
#include <tailtrain/abi/moment_errors.h>
#include <tailtrain/abi/traits.h>

#include <span>
#include <tailtrain/registry.hpp>
#include <tailtrain/types.hpp>

#include "base/refuse.hpp"
#include "plugin/names.hpp"

namespace tailtrain {

/// The deepest that distributions may nest. Real models stop at three or four.
inline constexpr int max_nesting = 16;
/// Below 2^53, so that a count is exact.
inline constexpr double max_count = 1e15;

/// The two columns that every distribution has.
inline constexpr tt_parameter weight_parameter{"weight", "",        TT_NUMBER, TT_OPEN_LOWER | TT_OPEN_UPPER,
                                               1,        -infinity, infinity};
inline constexpr tt_parameter count_parameter{"count", "", TT_INTEGER, 0, 1, 0, max_count};

/// A loaded plugin. Libraries are never unloaded, so a copy stays valid.
struct Plugin {
  Kind kind = Kind::distribution;
  const char* name = "";
  std::span<const tt_parameter> parameters;
  /// The function table of its kind, with every function that is not optional.
  const void* table = nullptr;
  /// Null where it declares none.
  const tt_traits_1* traits = nullptr;
  const tt_composition_1* composition = nullptr;
  const tt_columns_1* columns = nullptr;
  const tt_densities_1* densities = nullptr;
  const tt_moment_errors_1* moment_errors = nullptr;
  /// For a law given by its CDF: its own tables. The others are then the adapter's, whose first argument is these.
  decltype(tt_plugin::table) cdf_tables = nullptr;
  /// For a builder: whether `table` is that of a grid builder.
  bool builds_grids = false;
  /// Whether it has the table of abi/tested.h.
  bool tested = false;

  /// In any letter case; null when there is none.
  [[nodiscard]] const tt_parameter* parameter(std::string_view typed) const;
  /// Such as "the distribution 'gamma'".
  [[nodiscard]] std::string title() const;
};

/// Checks that a declaration is one the host can use. Throws `Fault::bad_input` with what is wrong.
Plugin admit_plugin(const tt_plugin& declared);
/// Gives a law that has only a CDF the tables of the registry's adapter. Throws `Fault::bad_input` if there is none.
void adapt_plugin(const Registry& registry, Plugin& plugin);
/// In any letter case; null when there is none.
const Plugin* look_up_plugin(const Registry& registry, Kind kind, std::string_view name);
/// Throws `Fault::bad_input`, with the nearest known names, when there is none.
const Plugin& require_plugin(const Registry& registry, Kind kind, std::string_view name);

inline bool is_scalar(const tt_parameter& declared) {
  return declared.type == TT_NUMBER || declared.type == TT_INTEGER;
}
inline bool is_numeric(const tt_parameter& declared) { return is_scalar(declared) || declared.type == TT_LIST; }
inline bool is_nested(const tt_parameter& declared) {
  return declared.type == TT_NESTED || declared.type == TT_NESTED_LIST;
}
inline bool is_required(const tt_parameter& declared) {
  return (declared.flags & TT_OPTIONAL) == 0 && std::isnan(declared.fallback);
}

/// Whether a number, or an item of a list, keeps the rule. NaN never does.
inline bool allows(const tt_parameter& declared, double value) {
  const bool above = (declared.flags & TT_OPEN_LOWER) != 0 ? value > declared.lower : value >= declared.lower;
  const bool below = (declared.flags & TT_OPEN_UPPER) != 0 ? value < declared.upper : value <= declared.upper;
  return above && below && (declared.type != TT_INTEGER || value == std::floor(value));
}

/// The least and the most that the rule allows.
inline std::pair<double, double> closed_bounds(const tt_parameter& declared) {
  return {(declared.flags & TT_OPEN_LOWER) != 0 ? std::nextafter(declared.lower, infinity) : declared.lower,
          (declared.flags & TT_OPEN_UPPER) != 0 ? std::nextafter(declared.upper, -infinity) : declared.upper};
}

/// What follows "PD is 1.5, but ": "a probability lies in [0, 1]. If it is a percentage, write 1.5%."
std::string broken_rule(const tt_parameter& declared, double value);

/// The declaration in words.
ParameterInfo describe_parameter(const tt_parameter& declared);

}  // namespace tailtrain
