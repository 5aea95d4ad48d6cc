/// Small formulas that the dependence models share.
#pragma once

#include <tailtrain/sdk/distribution.hpp>

#include "base/numbers.hpp"

namespace tailtrain::dependence {

using numbers::epsilon;
using numbers::turn;
using numbers::two_pi;

inline double normal_pdf(double x) { return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2; }
inline double normal_cdf(double x) { return std::erfc(x * (-1 / std::numbers::sqrt2)) / 2; }
double normal_quantile(double probability);

/// E (weight X)^n for n from 1 to 4.
std::array<double, 4> raw_moments(const Facts& facts, double weight);

/// Bounds on how far a sum of independent terms strays to one side of its mean.
struct Deviation {
  double variance = infinity;
  /// No term strays further from its own mean; infinite if there is no such bound.
  double stride = infinity;

  /// On P(X - mean >= distance): Bennett's inequality, or Cantelli's.
  [[nodiscard]] double probability(double distance) const;
  /// On E max(X - mean - distance, 0).
  [[nodiscard]] double overshoot(double distance) const;
};

}  // namespace tailtrain::dependence
