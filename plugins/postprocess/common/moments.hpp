#pragma once

#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

inline constexpr double unit_roundoff = std::numeric_limits<double>::epsilon();

/// The cumulant that the measure `name` rests on. One that is undefined is refused.
inline Estimate defined_cumulant(const Result& result, int order, const std::string& name) {
  const Estimate cumulant = result.cumulant(order);
  if (!std::isnan(cumulant.value)) return {cumulant.value, std::isnan(cumulant.error) ? infinity : cumulant.error};
  throw Error(Fault::bad_input, "the " + name +
                                    " is undefined: the tails are too heavy, or a distribution does not "
                                    "declare that moment. Quantiles and probabilities need no moments.");
}

/// A cumulant over the standard deviation to the power of its order.
inline Estimate standardised_cumulant(const Result& result, int order, const std::string& name) {
  const Estimate variance = defined_cumulant(result, 2, name);
  if (variance.value == 0 ? variance.error > 0 : std::isinf(variance.error)) {
    throw Error(Fault::bad_input, "the " + name + " needs a variance that a double can hold. Use another unit.");
  }
  if (!(variance.value > 0) || std::isinf(variance.value)) {
    throw Error(Fault::bad_input, "the " + name + " is undefined, since the variance is 0 or infinite.");
  }
  const Estimate cumulant = defined_cumulant(result, order, name);
  if (std::isinf(cumulant.value)) return cumulant;
  // One factor at a time, because the power itself may overflow.
  const auto scaled = [&](double x) {
    return x / variance.value / (order == 3 ? std::sqrt(variance.value) : variance.value);
  };
  const double value = scaled(cumulant.value);
  if (!(variance.error < variance.value)) return {value, infinity};
  const double growth = std::expm1(-0.5 * order * std::log1p(-variance.error / variance.value));
  return {value, scaled(cumulant.error) * (1 + growth) + std::abs(value) * (growth + 2 * unit_roundoff)};
}

/// A measure of the whole law, which takes no point.
struct MomentMeasure : PostProcessor {
  static constexpr Points points = Points::none;

  [[nodiscard]] virtual Estimate of(const Result& result) const = 0;
  [[nodiscard]] std::vector<Finding> measure(const Result& result, double /*at*/, double /*tolerance*/) const final {
    return {{of(result)}};
  }
};

}  // namespace tailtrain::builtin
