/// Fits a law's CDF by polynomials, and tells beforehand how good and how dear that fit will be.
#pragma once

#include "fitting/flank.hpp"
#include "nesting/piecewise.hpp"

namespace tailtrain::builtin {

/// X is Y - origin, kept within [lower, upper] against rounding.
struct Placement {
  double origin = 0, lower = -infinity, upper = infinity;

  [[nodiscard]] double operator()(double y) const { return std::clamp(y - origin, lower, upper); }
};

/// A shallow fit leaves out the depths of a tail, which only a strong tilt or a tiny argument brings out.
enum class FitDepth { shallow, deep };

/// Appends the panels of X on one flank. Each meets the CDF at both ends, so its mass is exact. True if a deep fit
/// would have more.
bool fit_flank(const Flank& flank, const Placement& place, FitDepth depth, std::vector<Panel>& panels);

struct FitForecast {
  /// What the panels' errors will add to the CF.
  double error = 0;
  /// How many panels will weigh at a high frequency.
  double panels = 0;
};
FitForecast forecast_fit(const Flank& flank);

/// How far a tilt towards the flank can go before it brings out the parts of the tail that are poorly known, where the
/// CF has this bias. `limit` is where the law's own strip ends on that side, if that is known.
double farthest_tilt(const Flank& flank, double bias, double limit);

}  // namespace tailtrain::builtin
