#include "dependence/formulas.hpp"

#include <boost/math/special_functions/erf.hpp>

#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

/// Minus the log of Bennett's bound.
double bennett_exponent(const Deviation& deviation, double distance) {
  const double u = deviation.stride * distance / deviation.variance;
  if (std::isinf(u)) return infinity;
  if (u < heuristics::bennett_cancels) return distance * distance / (2 * deviation.variance * (1 + u / 3));
  return distance / deviation.stride * ((1 + 1 / u) * std::log1p(u) - 1);
}

}  // namespace

double normal_quantile(double probability) {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? -infinity : infinity;
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Policy());
}

std::array<double, 4> raw_moments(const Facts& facts, double weight) {
  const double square = weight * weight;
  const double a = facts.cumulants[0] * weight, b = facts.cumulants[1] * square;
  const double c = facts.cumulants[2] * square * weight, d = facts.cumulants[3] * square * square;
  const double fourth = std::isinf(d) ? d : d + 4 * c * a + 3 * b * b + 6 * b * a * a + a * a * a * a;
  return {a, b + a * a, c + 3 * b * a + a * a * a, fourth};
}

double Deviation::probability(double distance) const {
  if (!(distance > 0 && variance < infinity)) return 1;
  const double cantelli = 1 / (1 + distance / variance * distance);
  return std::isinf(stride) ? cantelli : std::min(cantelli, std::exp(-bennett_exponent(*this, distance)));
}

double Deviation::overshoot(double distance) const {
  if (!(distance > 0 && variance < infinity)) return infinity;
  const double by_variance = variance / (4 * distance);
  if (std::isinf(stride)) return by_variance;
  // max(x, 0) <= exp(rate x - 1) / rate, at the rate that gives Bennett's bound.
  const double rate = std::log1p(stride * distance / variance) / stride;
  return std::min(by_variance, std::exp(-bennett_exponent(*this, distance) - 1) / rate);
}

}  // namespace tailtrain::dependence
