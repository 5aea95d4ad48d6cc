/// A polynomial density on an interval, whose transform is exact at any argument (Filon's idea).
#pragma once

#include <array>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

class Panel {
 public:
  /// The degree of the fit to the CDF. It reaches rounding level one panel width away from a singular point.
  static constexpr std::size_t degree = 20;
  using Series = std::array<double, degree + 1>;

  /// The Chebyshev-Lobatto points of [-1, 1], ascending.
  static const Series& nodes();
  /// The Chebyshev coefficients of the polynomial with these values at the nodes.
  static Series chebyshev(const Series& values);

  /// `cdf` is a Chebyshev series; its trailing coefficients under `noise` are dropped. Left out, the panel is flat.
  Panel(double from, double to, double probability, double doubt, const Series& cdf = {}, double noise = 0);

  /// E[exp(z X - level) | X in the panel], where level = Re z * origin + offset keeps it from overflowing.
  [[nodiscard]] Complex transform(Complex z, double origin, double offset) const;
  /// E[exp(z X) - 1 | X in the panel]
  [[nodiscard]] Complex change(Complex z) const;
  /// E[(X - about)^power; from < X < to], for a power up to 4.
  [[nodiscard]] long double moment(double about, int power, double from, double to) const;
  /// E t^k / k!, where t runs from -1 to 1.
  [[nodiscard]] double scaled_moment(std::size_t k) const { return taylor_.at(k); }
  /// Of the law, not the conditional one; t = -1 is the lower end and t = 1 the upper.
  [[nodiscard]] double density(double t) const;
  /// The end at which exp(theta x) is largest.
  [[nodiscard]] double edge(double theta) const { return theta > 0 ? upper : lower; }
  /// How far from 0 it goes.
  [[nodiscard]] double reach() const { return std::max(-lower, upper); }

  double lower, upper, mass, log_mass;
  /// What the fit's error may add to a CF.
  double error;
  /// The total variation of the density inside the panel.
  double variation = 0;

 private:
  /// The series of the conditional transform about the centre, without its leading 1.
  [[nodiscard]] Complex series(Complex zeta) const;
  [[nodiscard]] double shape(double t) const;

  static constexpr std::size_t series_terms = 28;
  /// The conditional density of t in Legendre polynomials.
  Series legendre_{};
  std::size_t size_ = 1;
  std::array<double, series_terms + 1> taylor_{};
};

}  // namespace tailtrain::builtin
