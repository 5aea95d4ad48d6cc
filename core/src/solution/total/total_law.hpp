#pragma once

#include <tailtrain/treaty.hpp>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// The law of f(X), for the solved sum X and the map f of a treaty. Since f never falls, a tail or a quantile is one
/// question to X, whichever engine answers it.
class TotalLaw final : public RelayLaw {
 public:
  /// `gross` and `context` outlive it.
  TotalLaw(Law& gross, PiecewiseLinear map, Context& context);

  /// It asks the gross law for the mass of the atoms, which is NaN where that cannot be told. It declares no
  /// cumulants, since they are integrals: see `cumulant`.
  [[nodiscard]] const Outline& outline() const override;
  Estimate ask(Question question, double x, Accuracy accuracy) override;
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override;

  /// Of the orders 1 to 4, to the tolerance of the options.
  Estimate cumulant(int order);

 private:
  using Stretch = PiecewiseLinear::Stretch;

  [[nodiscard]] double lower() const { return map_(gross_.outline().lower); }
  [[nodiscard]] double upper() const { return map_(gross_.outline().upper); }
  /// The flat stretch at the level x, but for rounding; or null.
  [[nodiscard]] const Stretch* plateau_at(double x) const;
  /// The largest gross loss of which no more than x is kept.
  [[nodiscard]] double gross_point(double x) const;
  [[nodiscard]] Estimate with_rounding(Question question, double x, Estimate tail) const;

  Estimate mass(double x, Accuracy accuracy);
  Estimate density(double x, Accuracy accuracy);
  Estimate stop_loss(Question question, double x, Accuracy accuracy);
  Estimate mapped_quantile(Question question, double level, Accuracy accuracy);
  [[nodiscard]] Estimate image_of(Estimate gross) const;

  [[nodiscard]] Estimate plateau_mass(const Stretch& plateau, Accuracy accuracy) const;
  [[nodiscard]] double atoms_off_plateaus() const;
  [[nodiscard]] Lattice mapped_lattice() const;
  Estimate find_cumulant(int order);

  Law& gross_;
  PiecewiseLinear map_;
  Context& context_;
  mutable std::optional<Outline> outline_;
  std::array<std::optional<Estimate>, 4> cumulants_;
};

}  // namespace tailtrain
