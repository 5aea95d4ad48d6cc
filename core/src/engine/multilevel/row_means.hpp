#pragma once

#include "engine/multilevel/far_draws.hpp"

namespace tailtrain::multilevel {

struct RowQuestion {
  /// Without the sum's shift.
  double x;
  /// P(X > x), and the share of itself that each row's mean may be off by.
  Estimate tail;
  double relative;
  /// How far x is from the bulk, or the bulk's width.
  double reach;
};

/// E[row; X > x] for each row. The tail is linear in each blend's masses, and its slope in the mass at y, times y, is what
/// the draws of y bring to it, so one pass back over the tree serves all rows. If `sign` is -1, they come from the rows'
/// means below x. Empty where the work or the memory allowed buys no answer.
std::vector<Estimate> row_tail_means(Setting& setting, FarDraws& far, double sign, const RowQuestion& question);

}  // namespace tailtrain::multilevel
