#pragma once

#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// The parameters `lower` and `upper` of the two uniform laws.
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

  /// Away from z = 0 a CGF is measured from the end that the tilt favours, so that nothing cancels.
  [[nodiscard]] Complex end_term(Complex z) const { return z * (z.real() > 0 ? upper : lower); }
  /// The argument for the distance from that end.
  [[nodiscard]] static Complex inward(Complex z) { return z.real() > 0 ? -z : z; }
};

}  // namespace tailtrain::builtin
