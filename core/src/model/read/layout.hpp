/// What each column of a table is read as.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/read/request.hpp"
#include "model/read/row_filter.hpp"

namespace tailtrain::reading {

inline constexpr tt_parameter sector_weight_parameter{"sector weight", "", TT_NUMBER, 0, 0, 0, 1};

/// The rule of a probability, an LGD or the like.
inline bool is_share(const tt_parameter& rule) { return rule.lower >= 0 && rule.upper <= 1; }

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
  /// It is no factor of its own, but is added to the slot before it.
  bool is_term = false;
};

/// A slot as the rows of one distribution read it.
struct Field {
  enum class IfEmpty { refuse, use_default, leave_out };
  std::size_t slot = 0;
  tt_parameter rule{};
  IfEmpty if_empty = IfEmpty::refuse;
  /// Many rows have no value, so a dash or N/A is an empty cell too, and none is warned of.
  bool is_sparse = false;
};

/// Where a parameter lies in a distribution that may nest others.
struct ParameterPath {
  /// The way down: each nested parameter, with the place in its list.
  std::vector<std::pair<const char*, std::size_t>> steps;
  const tt_parameter* declared = nullptr;

  /// The distribution that has the parameter.
  [[nodiscard]] Spec& owner_in(Spec& law) const;
  [[nodiscard]] Argument& argument_in(Spec& law) const { return owner_in(law).parameters[declared->name]; }
};

/// The rows of one distribution, with the same distributions nested in it.
struct RowKind {
  const Plugin* plugin = nullptr;
  std::vector<Field> fields = {};
  /// The slots of other distributions' parameters.
  std::vector<std::size_t> idle_slots = {};
  /// Lists and texts in cells: each target with its places in `Layout::text_columns`.
  std::map<std::string, std::vector<std::size_t>> texts = {};
  /// The names of the distributions, with no other value.
  Spec law = {};
  /// By target, at every depth.
  std::map<std::string, ParameterPath> parameters = {};
  /// What `kind_key` gives for its rows.
  std::string key = {};
  /// Why no row can be of this kind, such as a parameter that no column holds.
  std::string obstacle = {};
  /// The nested distributions that have no name, so that their parameters are not known.
  std::vector<std::string> unnamed = {};

  /// Whether the target is a parameter, or may be one once the obstacle is gone.
  [[nodiscard]] bool may_take(const std::string& target) const;
};

struct Layout {
  std::vector<Slot> slots;
  std::vector<RowKind> kinds;
  /// The columns that name each row's distribution, and its nested ones. Without them there is one kind.
  std::optional<std::size_t> distribution_column;
  std::vector<std::size_t> law_columns;
  /// What the column of distributions may hold.
  std::vector<std::string> distribution_names;
  RowFilter filter;

  std::vector<std::size_t> text_columns;
  /// Places in `text_columns`.
  std::optional<std::size_t> name;
  std::map<std::string, std::size_t> labels;
  /// Together they tell one event from another.
  std::vector<std::size_t> event_ids;

  /// A loan's undrawn amount and its CCF, as places in `slots`. Without a column, all have `common_conversion`.
  std::optional<std::size_t> undrawn, conversion;
  double common_conversion = 0;
  /// A place in `text_columns`.
  std::optional<std::size_t> default_flag;

  bool is_loan_tape = false;
  bool is_event_table = false;
  /// The product of the weights that hold for every row.
  double scale = 1;

  [[nodiscard]] bool has_kinds() const { return distribution_column || !law_columns.empty(); }
  /// The cells that name a row's distributions, however they were typed.
  [[nodiscard]] std::string kind_key(const Row& row) const;
  [[nodiscard]] bool reads_numbers_in(std::size_t column) const;
  /// Such as "'Loss' x 'Share' in percent"; empty where no column holds the target.
  [[nodiscard]] std::string source_of(std::string_view target, const Headers& headers) const;
};

std::vector<const Plugin*> all_distributions(const Registry& registry);
/// Refuses a name that is unknown, with the nearest that are known.
const Plugin& require_distribution(std::string_view name, std::string_view place, const Job& job);

}  // namespace tailtrain::reading
