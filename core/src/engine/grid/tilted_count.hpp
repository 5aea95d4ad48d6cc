#pragma once

#include "engine/grid/factor_rule.hpp"
#include "engine/grid/generating_function.hpp"

namespace tailtrain::grid {

/// The generating function of a count, in the law that weighs each draw by exp(log_moment).
class TiltedCount {
 public:
  /// `modes` is how many it will be applied to, where they are many.
  TiltedCount(const Count& count, double log_moment, std::size_t modes = 0);
  static TiltedCount of_event(double chance, double copies);

  /// Turns the transform of one draw into that of the count's draws.
  void apply(std::span<Complex> modes) const;
  /// The same, with its slope in the transform of one draw.
  void apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const;

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double dispersion() const { return dispersion_; }
  [[nodiscard]] double copies() const { return copies_; }
  /// As in `Count`, but they start at 0 and 1 is taken off the mass there, so that a rare count keeps its digits.
  [[nodiscard]] std::span<const Atom> masses_less_one() const { return masses_; }

  /// Takes the place of all those for a count that has a `law`, and is null for any other.
  [[nodiscard]] const GeneratingFunction* function() const { return function_ ? &*function_ : nullptr; }
  /// The error of a slope or a difference, beside its rounding, as a share of the mean.
  [[nodiscard]] double slope_error() const { return function_ ? function_->slope_error() : 0; }

  /// What `apply` costs for one mode.
  static double seconds(const Count& count);

 private:
  TiltedCount() = default;

  double mean_ = 0, dispersion_ = 0, copies_ = 1;
  std::vector<Atom> masses_;
  std::optional<GeneratingFunction> function_;
};

/// A branch's share of its blend under the tilt. `log_moments` are those of all the blends.
double tilted_share(const Branch& branch, std::span<const double> log_moments, std::size_t blend);

/// Under the tilt: each node's weight, and at each node each term's chance.
struct TiltedEvents {
  TiltedEvents(const FactorRule& rule, std::span<const Term> terms, std::span<const double> log_moments);
  /// For terms that no factor moves.
  explicit TiltedEvents(std::size_t terms) : weights{1}, chances(terms) {}

  std::vector<double> weights, chances;
};

}  // namespace tailtrain::grid
