#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "engine/inversion/query.hpp"

namespace tailtrain {

/// What the law has at x beyond a single atom at `centre`: for a tail, P(X > x) - [centre > x], and for a stop-loss,
/// where the centre must be the mean, the lesser of the excess and the deficit.
///
/// The bulk of a law brings the rounding that drowns a far heavy tail. Taking it out as an atom leaves
/// phi exp(-i omega centre) - 1, which is small at the low frequencies that a far point needs, and known to its last
/// digit. The filter has a flat top.
Estimate beyond_the_bulk(const Transform& transform, const Filter& filter, Order order, double centre, double x,
                         Accuracy accuracy);

/// The tail's rule on the same nodes, which need no window.
TailRule rule_without_window(const Transform& transform, const Filter& filter, double centre, double x, int refinement);

}  // namespace tailtrain
