#pragma once

#include <tailtrain/treaty.hpp>

#include "nesting/fitted_law.hpp"
#include "reshaping/claim.hpp"

namespace tailtrain::builtin {

/// f(Y), for a map f that rises somewhere on the support of Y.
class MappedCdf final : public CdfLaw, public QuickDensities {
 public:
  MappedCdf(const Nested& of, const PiecewiseLinear& map);

  [[nodiscard]] double cdf(double x) const override { return of_claim(Question::cdf, x).value; }
  [[nodiscard]] CdfFacts facts() const override;
  [[nodiscard]] std::vector<double> breakpoints() const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;

  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const override;

  /// With each knot moved to an atom that it missed by rounding alone.
  [[nodiscard]] const PiecewiseLinear& map() const { return map_; }
  [[nodiscard]] bool is_discrete() const;
  [[nodiscard]] AtomList atoms() const;

 private:
  /// An atom of f(Y), and the least and the most that Y is there.
  struct Level {
    double value, first, last;
    Estimate mass;
  };

  void add_level(const Level& level);
  /// The claim's answer at the largest y with f(y) <= x; a density is in the unit of x.
  [[nodiscard]] Estimate of_claim(Question question, double x) const;
  [[nodiscard]] std::optional<Estimate> overshoot(bool above, double x) const;

  Claim claim_;
  PiecewiseLinear map_;
  std::vector<Level> levels_;
};

}  // namespace tailtrain::builtin
