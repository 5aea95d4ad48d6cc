#pragma once

#include <tailtrain/sdk/distribution.hpp>

#include "tails/checks.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {

/// location + scale * S, for a standard variable S with a density. A subclass describes S alone.
class ScaledLaw : public Distribution {
 public:
  void cgf(std::span<const Complex> z, std::span<Complex> out) const final;
  [[nodiscard]] Facts facts() const final { return facts_; }
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const final;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const final;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const final;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const final;

 protected:
  /// A value, and the size of the terms that it is the sum of.
  struct Rounded {
    Wide value = unknown, size = 0;
  };
  static Rounded difference(Wide plus, Wide minus) { return {plus - minus, std::abs(plus) + std::abs(minus)}; }
  /// log(1 - exp(x))
  static Wide log_complement(Wide x) { return x > -1 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x)); }

  /// Ends a subclass's constructor. The closed forms of S are good to `conditioning` units of `wide_epsilon`.
  void place(const Facts& standard, double location, Wide scale, double conditioning = 64);
  /// In its place, where the parameters leave no spread.
  void place_constant(double value);

  /// For Im z >= 0.
  [[nodiscard]] virtual Complex standard_cgf(Complex z) const = 0;
  /// log of a bound on |E exp(w S)| for Re w = Re z and Im w >= Im z. This one is for a modulus that only falls.
  [[nodiscard]] virtual double log_bound(Complex z) const { return standard_cgf(z).real(); }
  /// log P(S > s) or log P(S <= s), for s inside the support like the next two; `unknown` when out of reach.
  [[nodiscard]] virtual Rounded log_tail(Wide s, bool upper) const = 0;
  [[nodiscard]] virtual Rounded log_density(Wide s) const = 0;
  /// E max(S - s, 0) or E max(s - S, 0), only where it is finite.
  [[nodiscard]] virtual Rounded partial_mean(Wide s, bool upper) const = 0;
  [[nodiscard]] virtual double draw(Random& random) const = 0;
  [[nodiscard]] virtual double draw_sum(Random& random, double copies) const;

 private:
  [[nodiscard]] std::optional<Estimate> from_log(Rounded log, bool wants_log) const;
  [[nodiscard]] std::optional<Estimate> mean_beyond(double x, bool upper) const;

  Facts facts_;
  double location_ = 0, lowest_ = 0, highest_ = 0;
  Wide scale_ = 1, rounding_ = 0;
};

}  // namespace tailtrain::builtin
