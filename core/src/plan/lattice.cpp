#include "plan/lattice.hpp"

#include <numeric>
#include <utility>

#include "base/numbers.hpp"
#include "plan/outline.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

/// On a finer lattice than this, any number is a whole multiple but for rounding.
constexpr double max_multiple = 0x1p42;

bool is_whole(double ratio, double slop) { return std::abs(ratio - std::nearbyint(ratio)) <= slop * epsilon * ratio; }

/// Amounts written with a few decimals, such as cents times an LGD of 0.45.
double decimal_step(std::span<const Step> steps, double largest) {
  const double digits = std::floor(std::log10(max_multiple / largest));
  if (std::abs(digits) > 300) return 0;
  const double scale = std::pow(10.0, std::abs(digits));
  std::int64_t divisor = 0;
  for (const Step& step : steps) {
    if (step.slop == 0) continue;
    const double units = digits >= 0 ? std::abs(step.size) * scale : std::abs(step.size) / scale;
    if (!is_whole(units, step.slop + 1)) return 0;
    const std::int64_t whole = std::llround(units);
    if (divisor == 0 || whole % divisor != 0) divisor = std::gcd(divisor, whole);
  }
  return digits >= 0 ? static_cast<double>(divisor) / scale : static_cast<double>(divisor) * scale;
}

/// The smallest denominator among the convergents of `ratio` that makes it whole; 0 past `limit`.
double denominator_of(double ratio, double slop, double limit) {
  long double rest = ratio;
  double before = 0;
  double denominator = 1;
  while (denominator <= limit) {
    if (is_whole(ratio * denominator, slop)) return denominator;
    rest = 1 / (rest - std::floor(rest));
    before = std::exchange(denominator, static_cast<double>(std::floor(rest)) * denominator + before);
  }
  return 0;
}

/// Multiples of any unit, such as 1/3 or an exchange rate.
double rational_step(std::span<const Step> steps, const Step& smallest, double largest) {
  const double unit = std::abs(smallest.size);
  double parts = 1;
  for (const Step& step : steps) {
    if (step.slop == 0) continue;
    const double limit = max_multiple * unit / (largest * parts);
    parts *= denominator_of(std::abs(step.size) / unit * parts, step.slop + smallest.slop, limit);
    if (parts == 0) return 0;
  }
  return unit / parts;
}

}  // namespace

double common_step(std::span<const Step> steps) {
  const Step* smallest = nullptr;
  double largest = 0;
  for (const Step& step : steps) {
    if (step.slop == 0) continue;
    if (smallest == nullptr || std::abs(step.size) < std::abs(smallest->size)) smallest = &step;
    largest = std::max(largest, std::abs(step.size));
  }
  if (smallest == nullptr || !std::isfinite(largest)) return 0;
  const double decimal = decimal_step(steps, largest);
  // A decimal lattice this fine may be chance, and hide a coarser one.
  if (decimal > largest * 1e-9) return decimal;
  return std::max(decimal, rational_step(steps, *smallest, largest));
}

double Lattice::position(double x) const {
  const double steps = (x - origin) / step;
  const double whole = std::nearbyint(steps);
  const double rounding = 8 * epsilon * (std::abs(x) + std::abs(origin)) + std::min(8 * epsilon * cancelled, step / 16);
  return std::abs(steps - whole) * step <= rounding ? whole : steps;
}

double Lattice::point(double n) const {
  // Dividing by 100 lands on the nearest double to an amount in cents; multiplying by 0.01 does not.
  for (const double scale : {1.0, 1e2, 1e4, 1e6}) {
    const double units = std::nearbyint(step * scale);
    if (units / scale == step) return origin + n * units / scale;
  }
  return origin + n * step;
}

}  // namespace tailtrain
