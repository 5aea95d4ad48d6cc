#pragma once

#include "law/law.hpp"

namespace tailtrain {

struct QuantileGoal {
  Tail tail;
  double probability;
  double tie;
  Accuracy accuracy;
};

/// Closes a bracket on the quantile, bit by bit where the tail is rough and by secants where it is smooth.
/// A point joins the bracket only when its tail differs from the probability by more than its error, so
/// ripples cannot mislead it, and the bracket's width is the error.
Estimate search_quantile(Law& law, const QuantileGoal& goal, Estimate guess);

}  // namespace tailtrain
