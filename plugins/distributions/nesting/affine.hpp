#pragma once

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// A question about by + factor * Y at x, answered in the unit of Y. The error covers the rounding of the point.
std::optional<Estimate> answer_at(const Nested& law, Question question, double x, double by, double factor);

/// by + factor * Y, with every capability of Y. The factor is not 0.
class Affine : public Distribution {
 public:
  Affine(const Nested& of, double by, double factor);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override { return facts_; }
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool jumps(Sink<Atom> out) const override;
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;
  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;
  [[nodiscard]] std::optional<Composition> composed_of() const override {
    return Composition{.form = Composition::Form::clamped, .parts = {{of_.object()}}, .by = by_, .factor = factor_};
  }
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

 private:
  [[nodiscard]] std::vector<Complex> scaled(std::span<const Complex> z) const;

  Nested of_;
  double by_, factor_;
  Facts facts_;
};

}  // namespace tailtrain::builtin
