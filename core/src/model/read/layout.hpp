/// What each column of a table is read as.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/read/headers.hpp"
#include "plugin/declaration.hpp"

namespace tailtrain::reading {

inline constexpr tt_parameter correlation_parameter{"correlation", "", TT_NUMBER, TT_OPTIONAL, unknown, 0, 1};
inline constexpr tt_parameter sector_weight_parameter{"sector weight", "", TT_NUMBER, 0, 0, 0, 1};
/// Opens the target of a sector's weights.
inline constexpr std::string_view sector_prefix = "sector.";

/// A key of a [[table]] that holds for every row.
struct Constant {
  /// Text that spells a number is held as both.
  Argument value;
  std::string place;
};

/// What the options, or a [[table]] of a TOML model, say about a table.
struct TableRequest {
  std::string distribution = {};
  /// For each target, the headers whose product it is.
  std::map<std::string, std::vector<std::string>> columns = {};
  std::map<std::string, Constant> constants = {};
  /// The weight, count, name, correlation and sectors that hold for every row.
  Components shared = {};
};

/// A column that is read as numbers.
struct Slot {
  std::size_t column = 0;
  /// A parameter, "weight", "count", "correlation" or "sector.NAME": the product of all its slots.
  std::string target;
  /// 2 for a column in percent.
  int shift = 0;
  /// The options say whether it is in percent.
  bool unit_stated = false;
  /// A recovery rate, which is read as 1 - LGD.
  bool complement = false;
};

/// A slot as the rows of one distribution read it.
struct Field {
  enum class IfEmpty { refuse, use_default, leave_out };
  std::size_t slot = 0;
  tt_parameter rule{};
  IfEmpty if_empty = IfEmpty::refuse;
};

/// The rows of one distribution.
struct RowKind {
  const Plugin* plugin = nullptr;
  std::vector<Field> fields = {};
  /// The slots of other distributions' parameters.
  std::vector<std::size_t> idle_slots = {};
  /// Lists and texts in cells, each with its place in `Layout::text_columns`.
  std::vector<std::pair<const tt_parameter*, std::size_t>> texts = {};
  /// Why no row can be of this kind, such as a parameter that no column holds.
  std::string obstacle = {};
};

struct Layout {
  std::vector<Slot> slots;
  std::vector<RowKind> kinds;
  /// Without it there is one kind.
  std::optional<std::size_t> distribution_column;

  std::vector<std::size_t> text_columns;
  /// Places in `text_columns`.
  std::optional<std::size_t> name;
  std::map<std::string, std::size_t> labels;

  bool is_loan_tape = false;
  /// The product of the weights that hold for every row.
  double scale = 1;
};

/// The headers that a table is searched for.
std::vector<std::string> roles_of(const TableRequest& request, const Job& job);
/// Takes a loan tape's constants out of the request.
Layout plan_layout(const Grid& grid, const Headers& headers, TableRequest& request, const Job& job);
/// Refuses a name that is unknown, with the nearest that are known.
const Plugin& require_distribution(std::string_view name, std::string_view place, const Job& job);
/// A slot with the unit that the options or its header give it.
Slot make_slot(std::size_t column, std::string target, const Headers& headers, const Job& job);

}  // namespace tailtrain::reading
