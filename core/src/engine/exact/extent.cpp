#include <numbers>
#include <numeric>
#include <utility>

#include "engine/exact/parts.hpp"

namespace tailtrain::exact {
namespace {

/// The t with P(X - mean > t) <= 2^-depth by Bennett's inequality, for terms at most `step` above their means:
/// t = u variance / step, where (1 + u) log(1 + u) - u = y.
long double bennett_reach(long double variance, long double step, int depth) {
  const long double exponent = depth * std::numbers::ln2;
  if (variance == 0) return 0;
  const long double y = exponent * step * step / variance;
  // Bernstein's weaker bound is as good for a small y. Newton's steps from it stay above the root.
  if (y < heuristics::bernstein_suffices)
    return exponent * step / 3 + std::sqrt(exponent * (exponent * step * step / 9 + 2 * variance));
  const auto target = static_cast<double>(std::min(y, 1e150L));
  double u = target / 3 + std::sqrt(target * (target / 9 + 2));
  for (int i = 0; i < heuristics::bennett_newton_steps; ++i) u = (target + u) / std::log1p(u) - 1;
  return u / target * exponent * step;
}

}  // namespace

Extent& Extent::operator+=(const Extent& other) {
  *this = {mean + other.mean,   variance + other.variance,  lower + other.lower,
           upper + other.upper, std::max(fall, other.fall), std::max(rise, other.rise)};
  return *this;
}

Extent Extent::times(long double factor) const {
  if (factor < 0) return Extent{-mean, variance, -upper, -lower, rise, fall}.times(-factor);
  return {mean * factor, variance * factor * factor, lower * factor, upper * factor, fall * factor, rise * factor};
}

Extent Extent::repeated(long double copies) const {
  return {mean * copies, variance * copies, lower * copies, upper * copies, fall, rise};
}

double Extent::least(int depth) const {
  return static_cast<double>(std::max(lower, mean - bennett_reach(variance, fall, depth)));
}

double Extent::most(int depth) const {
  return static_cast<double>(std::min(upper, mean + bennett_reach(variance, rise, depth)));
}

double Extent::points(double step, int depth) const {
  const long double width = std::min(mean - lower, bennett_reach(variance, fall, depth)) +
                            std::min(upper - mean, bennett_reach(variance, rise, depth));
  return std::floor(static_cast<double>(width / std::abs(step)) + 1.5);
}

Extent Part::one_draw(int depth) const {
  const long double floor = std::ldexp(1.0L, -depth);
  Extent one{.lower = infinity, .upper = -infinity};
  for (const Atom& atom : atoms) one.mean += static_cast<long double>(atom.value) * atom.mass;
  for (const Atom& atom : atoms) {
    one.variance += (atom.value - one.mean) * (atom.value - one.mean) * atom.mass;
    if (atom.mass < floor) continue;
    one.lower = std::min<long double>(one.lower, atom.value);
    one.upper = std::max<long double>(one.upper, atom.value);
  }
  one.lower = std::min(one.lower, one.mean);
  one.upper = std::max(one.upper, one.mean);
  one.fall = one.mean - one.lower;
  one.rise = one.upper - one.mean;
  return one;
}

Extent Part::extent(int depth) const {
  return kind == Kind::draws ? one_draw(depth).repeated(copies) : count.times(stride);
}

bool is_multiple(double amount, double step) {
  const double steps = std::abs(amount / step);
  return steps < 0x1p48 && (steps >= 0.5 || amount == 0) &&
         std::abs(steps - std::rint(steps)) <= heuristics::amount_rounding * steps;
}

double common_step(double a, double b) {
  const double small = std::min(std::abs(a), std::abs(b));
  const double large = std::max(std::abs(a), std::abs(b));
  if (small == 0) return 0;
  if (large < 0x1p53 && small == std::floor(small) && large == std::floor(large)) {
    return static_cast<double>(std::gcd(static_cast<std::int64_t>(small), static_cast<std::int64_t>(large)));
  }
  // The denominators of the continued fraction of large / small.
  long double rest = static_cast<long double>(large) / small;
  for (double before = 0, parts = 1; parts <= heuristics::most_steps_in_an_amount;) {
    if (is_multiple(large, small / parts)) return small / parts;
    rest = 1 / (rest - std::floor(rest));
    before = std::exchange(parts, before + parts * static_cast<double>(std::floor(rest)));
  }
  return 0;
}

}  // namespace tailtrain::exact
