#pragma once

#include "blocks/lazy.hpp"
#include "tails/continuous.hpp"
#include "tails/incomplete_beta.hpp"

namespace tailtrain::builtin {

/// A beta law on [lower, upper]. Equal ends make a constant.
class BetaLaw : public ScaledLaw {
 public:
  /// The shapes that it computes with.
  static constexpr double least_shape = 1e-8, most_shape = 1e20;
  struct Shape {
    double alpha = 1, beta = 1, lower = 0, upper = 1;
  };

  explicit BetaLaw(const Shape& shape);

  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const final;

 private:
  [[nodiscard]] Complex standard_cgf(Complex z) const final { return transform().cgf(z); }
  [[nodiscard]] double log_bound(Complex z) const final { return transform().log_bound(z); }
  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const final;
  [[nodiscard]] Rounded log_density(Wide s) const final;
  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const final;
  [[nodiscard]] double draw(Random& random) const final;
  [[nodiscard]] const Kummer& transform() const;
  [[nodiscard]] double log_density_at_centre() const;

  double a_, b_, lower_, upper_;
  /// Dear to make, and a pool asks most laws for densities alone.
  Lazy<std::optional<Kummer>> transform_;
  /// The mean, and the log of the density there.
  double centre_ = 0, level_ = 0;
};

}  // namespace tailtrain::builtin
