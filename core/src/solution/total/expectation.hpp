#pragma once

#include <tailtrain/treaty.hpp>

#include "base/work.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// E h(X)^order, for the orders 1 to 4. It is infinite or NaN where h passes on a tail that has no mean. If a higher
/// moment diverges, the error is infinite.
Estimate expected_power(Law& law, const PiecewiseLinear& h, int order, Accuracy accuracy, const Work& work);

/// The share of itself by which a tail or a stop-loss may move when x is rounded.
double rounding_of_point(const Outline& law, double x);

}  // namespace tailtrain
