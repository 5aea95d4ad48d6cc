/// The losses that are passed once in so many years.
#pragma once

#include <optional>
#include <string>
#include <tailtrain/solution.hpp>
#include <vector>

namespace tailtrain::cli {

/// Answers at the level 1 - 1 / years.
struct ReturnPeriod {
  double years = 0;
  /// VaR and ES of the year's total.
  Answer aep, tvar;
  /// The quantile of the year's largest event, where the model has one.
  std::optional<Answer> oep;

  /// Those that there are.
  [[nodiscard]] std::vector<Answer> answers() const;
  [[nodiscard]] bool within_tolerance() const;
};

struct ReturnPeriods {
  std::vector<ReturnPeriod> rows;
  /// Empty unless the largest event was refused.
  std::string why_no_oep;
};

ReturnPeriods find_return_periods(Solution& solution, const std::vector<double>& years);

}  // namespace tailtrain::cli
