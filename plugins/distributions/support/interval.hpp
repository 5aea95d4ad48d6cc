#pragma once

#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// The parameters `lower` and `upper` of a law between two ends.
struct Interval {
  double lower, upper;

  explicit Interval(const Arguments& arguments) : lower(arguments.number("lower")), upper(arguments.number("upper")) {
    if (lower > upper) {
      throw Error(Fault::bad_input,
                  "lower is " + number_text(lower) + ", above upper, which is " + number_text(upper) + ". Swap them.");
    }
    checked_scale("upper - lower", width());
  }

  [[nodiscard]] double width() const { return upper - lower; }
  [[nodiscard]] double middle() const { return lower + width() / 2; }
  /// The parameter `mode`.
  [[nodiscard]] double mode(const Arguments& arguments) const {
    const double given = arguments.number("mode");
    if (given >= lower && given <= upper) return given;
    throw Error(Fault::bad_input, "mode is " + number_text(given) + ", but it must lie between lower and upper, in [" +
                                      number_text(lower) + ", " + number_text(upper) +
                                      "]. Check that the three are not mixed up.");
  }

  /// Away from z = 0 a CGF is measured from the end that the tilt favours, so that nothing cancels.
  [[nodiscard]] Complex end_term(Complex z) const { return z * (z.real() > 0 ? upper : lower); }
  /// The argument for the distance from that end.
  [[nodiscard]] static Complex inward(Complex z) { return z.real() > 0 ? -z : z; }
};

}  // namespace tailtrain::builtin
