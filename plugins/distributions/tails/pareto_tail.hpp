#pragma once

#include "tails/continuous.hpp"
#include "tails/kummer.hpp"

namespace tailtrain::builtin {

/// H(t) = the integral over x > 0 of exp(-t x) (1 + xi x)^(-1 / xi - extra), for xi > 0 and Re t >= 0. Up to scale
/// it is e^s E_p(s), the exponential integral of order p = 1 / xi + extra at s = t / xi.
class PowerTransform {
 public:
  PowerTransform(double xi, int extra);
  [[nodiscard]] Complex operator()(Complex t) const;

 private:
  [[nodiscard]] Complex by_series(Complex s) const;

  double xi_, rate_;
  /// p - 1 = pole + offset, with pole a whole number >= 0 and the offset as small as can be.
  int pole_ = 0;
  double offset_ = 0, slope_ = 0;
};

/// P(S > s) = (1 + xi s)^(-1 / xi): a power tail for xi > 0, exponential at 0, and a beta law on [0, -1 / xi] below.
class ParetoTail : public ScaledLaw {
 protected:
  ParetoTail(Wide shape, Wide scale, double location);

 private:
  [[nodiscard]] Complex standard_cgf(Complex z) const override;
  [[nodiscard]] double log_bound(Complex z) const override;
  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override;
  [[nodiscard]] Rounded log_density(Wide s) const override;
  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override;
  [[nodiscard]] double draw(Random& random) const override;
  /// -log P(S > s), with the size of what the rounding of xi s does to it.
  [[nodiscard]] Rounded hazard(Wide s) const;

  Wide shape_;
  double xi_;
  std::optional<PowerTransform> survival_, density_;
  std::optional<Kummer> bounded_;
};

}  // namespace tailtrain::builtin
