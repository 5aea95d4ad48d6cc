#pragma once

#include <boost/math/policies/policy.hpp>
#include <numbers>
#include <tailtrain/sdk/dependence.hpp>

namespace tailtrain::builtin {

using InDoubles =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

/// P(sqrt(r) factor + sqrt(1 - r) e < bound) for a standard normal e.
inline double normal_chance(double bound, double correlation, double factor) {
  return std::erfc((std::sqrt(correlation) * factor - bound) / std::sqrt(2 * (1 - correlation))) / 2;
}

}  // namespace tailtrain::builtin
