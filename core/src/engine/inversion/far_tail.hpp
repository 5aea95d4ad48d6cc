#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "base/work.hpp"
#include "engine/inversion/query.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A normal law that is taken out in place of the bulk; with an sd of 0, one atom.
struct StandIn {
  double centre = 0, sd = 0;

  [[nodiscard]] double answer(Question question, double x) const;
};

/// What the law has at x beyond what the stand-in has: of P(X > x), of the density, or of either stop-loss, for which
/// the centre must be the mean.
///
/// The bulk of a law brings the rounding that drowns a far heavy tail. Taking it out as an atom leaves
/// phi exp(-i omega centre) - 1, which is small at the low frequencies that a far point needs, and known to its last
/// digit. The filter has a flat top.
Estimate beyond_the_bulk(const Transform& transform, const Filter& filter, Order order, StandIn bulk, double x,
                         Accuracy accuracy, Work& work);

/// The tail's rule on the same nodes, which need no window.
TailRule rule_without_window(const Transform& transform, const Filter& filter, double centre, double x, int refinement);

}  // namespace tailtrain
