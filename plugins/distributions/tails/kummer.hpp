#pragma once

#include <optional>
#include <tailtrain/types.hpp>

#include "tails/special.hpp"

namespace tailtrain::builtin {

/// The transform of the beta law, Kummer's function M(a, a + b, z), for Im z >= 0.
class Kummer {
 public:
  Kummer(double a, double b);

  [[nodiscard]] Complex cgf(Complex z) const;
  /// The log of a bound on the modulus at z and straight above it.
  [[nodiscard]] double log_bound(Complex z) const;
  /// log(x^a y^b / B(a, b)) for y = 1 - x, of which the smaller is taken as exact.
  [[nodiscard]] Wide log_kernel(Wide x, Wide y) const;

 private:
  /// The law of 1 - X.
  [[nodiscard]] Kummer mirrored() const;
  [[nodiscard]] std::optional<Complex> by_series(Complex z) const;
  [[nodiscard]] std::optional<Complex> by_end_points(Complex z) const;
  [[nodiscard]] std::optional<Complex> by_chebyshev(Complex z) const;
  [[nodiscard]] Complex by_contour(Complex z, bool modulus) const;
  [[nodiscard]] Complex past_series(Complex z) const;

  double a_, b_;
  /// log Gamma(a + b) / (Gamma(b) (a + b)^a), and the same with a and b exchanged.
  double left_weight_, right_weight_;
  /// `log_kernel` at the mean.
  Wide peak_;
};

}  // namespace tailtrain::builtin
