#pragma once

#include "support/checks.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {

/// A Poisson count whose mean is gamma distributed. `geometric` is the case of size 1.
class NegativeBinomialLaw : public Distribution {
 public:
  NegativeBinomialLaw(double mean, double size) : mean_(mean), size_(size), odds_(mean / size) {
    require_finite_moments(NegativeBinomialLaw::facts());
  }

  // Within the strip the logarithm's argument has a positive real part, so the principal branch is the right one.
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&](Complex at) -> Complex {
      if (mean_ == 0) return 0;
      const Complex jump = complex_expm1(at);
      const Complex change = odds_ * jump;
      return abs_squared(change) < square(epsilon) ? mean_ * jump : -size_ * complex_log1p(-change);
    });
  }

  [[nodiscard]] Facts facts() const override {
    if (mean_ == 0) return constant_facts(0);
    const double variance = mean_ * (1 + odds_);
    return {.cumulants = {mean_, variance, variance * (1 + 2 * odds_), variance * (1 + 6 * odds_ * (1 + odds_))},
            .lower = 0,
            .strip_lower = -infinity,
            .strip_upper = std::min(std::log1p(1 / odds_), largest_exponent),
            .atom_mass = 1,
            .noise = 2e-15,
            .cost = 90};
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  // -log |CF| is concave in 1 - cos(omega), so its chord from 0 to pi bounds it.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    if (mean_ > 0) out.push({1, odds_ < epsilon ? mean_ : size_ * std::log1p(2 * odds_) / 2});
    return true;
  }

  /// The masses alone: a law that cuts this one asks for each, far into a tail where a solve is dear.
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    constexpr double most_error = 1e-11;
    if (question != Question::pmf || x != std::floor(x) || !(x >= 0 && mean_ > 0)) return {};
    const Wide n = x, odds = Wide{mean_} / size_;
    Wide log = 0, size = 0;
    for (const Wide term : {wide_log_gamma(n + size_), -wide_log_gamma(size_), -wide_log_gamma(n + 1),
                            -size_ * std::log1p(odds), -n * std::log1p(1 / odds)})
      log += term, size += std::abs(term);
    const auto mass = static_cast<double>(std::exp(log)),
               error = static_cast<double>(8 * wide_epsilon * size) + epsilon;
    if (!(error <= most_error)) return {};
    return Estimate{mass, error * mass + std::numeric_limits<double>::min()};
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    return Composition{.form = Composition::Form::gamma_poisson, .mean = mean_, .dispersion = 1 / size_};
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) {
      return draw_poisson(random, odds_ < square(epsilon) ? n * mean_ : odds_ * draw_gamma(random, n * size_));
    });
    return true;
  }

 private:
  double mean_, size_, odds_;
};

}  // namespace tailtrain::builtin
