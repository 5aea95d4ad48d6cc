#pragma once

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// A draw of `severity` with probability p > 0, and otherwise 0.
class Thinned final : public Distribution {
 public:
  Thinned(double p, Nested severity) : p_(p), severity_(std::move(severity)) {}

  [[nodiscard]] const Nested& severity() const { return severity_; }
  /// Says that its block takes it by a series, whatever the severity costs.
  void join_series() const { in_series_ = true; }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override;
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool jumps(Sink<Atom> out) const override { return p_ == 1 && severity_.jumps(out); }
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;
  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

 private:
  [[nodiscard]] std::optional<Estimate> log_tail(Question question, double x) const;

  double p_;
  Nested severity_;
  mutable bool in_series_ = false;
};

}  // namespace tailtrain::builtin
