#pragma once

#include <tailtrain/sdk/cdf_law.hpp>

namespace tailtrain::builtin {

/// P(X > x) = (1 + (x / scale)^power)^-shape
class BurrCdf final : public CdfLaw {
 public:
  BurrCdf(double power, double shape, double scale) : power_(power), shape_(shape), scale_(scale) {}

  [[nodiscard]] double cdf(double x) const override { return -std::expm1(-hazard(x)); }
  [[nodiscard]] std::optional<double> sf(double x) const override { return std::exp(-hazard(x)); }
  [[nodiscard]] std::optional<double> pdf(double x) const override;
  [[nodiscard]] std::optional<double> quantile(double p) const override;
  [[nodiscard]] CdfFacts facts() const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;

 private:
  /// log (x / scale)^power, where the power itself might leave the range of a double.
  [[nodiscard]] double log_odds(double x) const;
  [[nodiscard]] double odds_at(double x) const;
  /// -log P(X > x)
  [[nodiscard]] double hazard(double x, double odds) const;
  [[nodiscard]] double hazard(double x) const { return hazard(x, odds_at(x)); }

  double power_, shape_, scale_;
};

}  // namespace tailtrain::builtin
