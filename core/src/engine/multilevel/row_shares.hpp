#pragma once

#include "engine/multilevel/far_draws.hpp"

namespace tailtrain::multilevel {

struct RowQuestion {
  /// VaR lies between these, without the sum's shift; and P(X > x) at each.
  std::array<double, 2> ends;
  std::array<Estimate, 2> tails;
  /// The chance of the worst outcomes, and the share of itself that each row's mean over them may be off by.
  double tail, tolerance;
  /// How far VaR is from the bulk, or the bulk's width.
  double reach = 0;
};

/// Each row's mean over the worst outcomes. If `sign` is -1, they come from the rows' means over the others. Empty
/// where the work or the memory allowed buys no answer.
std::vector<Estimate> row_shares(Setting& setting, FarDraws& far, double sign, const RowQuestion& question);

}  // namespace tailtrain::multilevel
