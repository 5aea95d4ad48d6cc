#pragma once

#include <optional>

#include "tails/kummer.hpp"

namespace tailtrain::builtin {

/// The tails of the beta law on [0, 1], in a time that does not grow with its shapes.
class IncompleteBeta {
 public:
  /// `kernel` has the same shapes, and outlives it.
  IncompleteBeta(double a, double b, const Kummer& kernel) : a_(a), b_(b), kernel_(kernel) {}

  /// log P(S > s) or log P(S <= s), for 0 < s < 1.
  [[nodiscard]] Wide log_tail(Wide s, bool upper) const;
  /// The error of that, in units of `wide_epsilon` times 1 + its size.
  [[nodiscard]] static double conditioning(double a, double b);

 private:
  [[nodiscard]] std::optional<Wide> by_fraction(Wide s, bool upper) const;
  [[nodiscard]] Wide by_saddlepoint(Wide s, bool upper) const;

  double a_, b_;
  const Kummer& kernel_;
};

}  // namespace tailtrain::builtin
