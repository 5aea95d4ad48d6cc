/// What the options, or a [[table]] of a TOML model, say about a table.
#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/headers.hpp"
#include "plugin/declaration.hpp"

namespace tailtrain::reading {

inline constexpr tt_parameter correlation_parameter{"correlation", "", TT_NUMBER, TT_OPTIONAL, unknown, 0, 1};
/// Opens the target of a sector's weights.
inline constexpr std::string_view sector_prefix = "sector.";

/// A value that holds for every row.
struct Constant {
  /// Text that spells a number is held as both. A nested distribution is its name.
  Argument value;
  std::string place;
  /// It is spelt as in a cell, where "100 200" may be a list.
  bool is_spelt = false;
};

/// A *target* is what a column or a constant feeds: a role, a parameter, or the path of a nested one, such as
/// "severity.of.mu". In a list of distributions the path has a number, from 1: "of.2.shape".
struct TableRequest {
  std::string distribution = {};
  /// For each target, the factors whose product it is. Each is a header, or a sum of headers.
  std::map<std::string, std::vector<std::string>> columns = {};
  /// The targets whose columns were written as `A*B`.
  std::set<std::string> products = {};
  std::map<std::string, Constant> constants = {};
  /// The weight, count, name, correlation and sectors that hold for every row.
  Components shared = {};

  /// For an event loss table, the target that each of its roles has become.
  std::map<std::string, std::string> event_roles = {};

  [[nodiscard]] bool is_event_table() const { return !event_roles.empty(); }
  [[nodiscard]] bool gives(const std::string& target) const {
    return columns.contains(target) || constants.contains(target);
  }
  /// Whether it gives a parameter of the nested distribution at `path`.
  [[nodiscard]] bool gives_within(const std::string& path) const;
  /// Refuses a second value for the target.
  void set(const std::string& target, Constant constant);
  /// With all that is nested in it. Nothing happens where `to` is given already.
  void rename(const std::string& from, const std::string& to);
};

/// A target as a user typed it, in the form that is compared: "Severity.Of[2].distribution" is "severity.of.2".
std::string fold_target(std::string_view typed);
/// Text, with the number that it spells if there is no doubt of one: "2.5%", but not "1,250".
Argument spelt_argument(std::string text);

/// What the options say about a table.
TableRequest request_of(const Job& job);
/// Reads `A*B` as a product, unless a column has that very header.
void split_products(TableRequest& request, const Headers& headers);

}  // namespace tailtrain::reading
