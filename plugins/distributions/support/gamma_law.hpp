#pragma once

#include "blocks/series_sum.hpp"
#include "support/checks.hpp"

namespace tailtrain::builtin {

/// The gamma law, which `gamma`, `exponential` and `chi-squared` each reach by their own parameters.
class GammaLaw : public Distribution {
 public:
  GammaLaw(double shape, double scale);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;
  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const override;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

  static const SeriesFamily& family() { return gamma_family(); }
  [[nodiscard]] std::optional<SeriesRow> series_row() const { return SeriesRow{scale_, shape_}; }

 protected:
  [[nodiscard]] double shape() const { return shape_; }

 private:
  /// The scale is 0 if the law is constant.
  double shape_, scale_;
};

}  // namespace tailtrain::builtin
