/// Economic capital, and its allocation to groups of rows. The program and the Python module share it.
#pragma once

#include <string>
#include <string_view>
#include <tailtrain/solution.hpp>
#include <vector>

namespace tailtrain::cli {

struct Capital {
  double level = unknown;
  Estimate expected_loss, var, es;
  /// Whether VaR and ES meet it.
  bool within_tolerance = false;

  /// VaR less the expected loss.
  [[nodiscard]] Estimate economic() const;
};

/// The group of the rows that have no text in the column.
inline constexpr std::string_view unlabelled = "(none)";

/// The rows that have one text in a column.
struct Group {
  std::string name;
  /// What they lose if all default. NaN unless they are loans with a fixed LGD.
  double exposure = unknown;
  Estimate expected_loss, es_contribution;
  /// Economic capital, shared out in proportion to the ES contribution less the expected loss.
  Estimate capital;
};

/// `by` is a column, or empty for each row. The groups come in the model's order, and their capital adds up to the
/// whole. `solution` may have a looser tolerance than the one that gave `whole`.
std::vector<Group> allocate_capital(const Capital& whole, Solution& solution, const std::string& by);

}  // namespace tailtrain::cli
