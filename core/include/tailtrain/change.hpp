/// What `Solution::what_if` does to a model.
#pragma once

#include <tailtrain/model.hpp>
#include <variant>

namespace tailtrain {

/// A row's number, counted from 0 through all tables of the model. Or a name, as contributions give it, which stands
/// for every row that has it.
using RowKey = std::variant<std::size_t, std::string>;

struct RowEdit {
  RowKey row;
  /// New values of "weight", "count", "correlation" or the law's numbers, such as "p" or "severity.mean".
  std::map<std::string, double> values;
};

/// Every row keeps its number: a removed one stays with a count of 0, and the added ones come last.
struct Change {
  std::vector<Components> added = {};
  std::vector<RowKey> removed = {};
  std::vector<RowEdit> edited = {};
};

}  // namespace tailtrain
