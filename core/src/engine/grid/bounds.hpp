/// Chernoff bounds on a rounded sum, from a coarse copy of it.
#pragma once

#include "engine/grid/factor_rule.hpp"
#include "engine/grid/running_sum.hpp"

namespace tailtrain::grid {

/// exp(log_moment - theta x)
struct TiltBound {
  double theta = 0, log_moment = 0;

  [[nodiscard]] double at(double x) const { return std::exp(log_moment - theta * x); }
};

/// How an FFT holds a sum: as its masses times exp(theta x), wrapped around a period.
struct Wrap {
  /// The side that its tails look to. All else is in the sum's mirror image if that is the lower.
  Tail side = Tail::upper;
  /// The period ends here, and is at least this long.
  double end = 0, period = infinity;
  TiltBound tilt;
  /// On what lies past the end, on what wraps from beyond, and on what lies before the start.
  TiltBound past, wrapped, before;

  /// The error in a tail at x from the copies of the law, for a period of this length.
  [[nodiscard]] double alias(double x, double length) const;
};

class Bounds {
 public:
  /// The bounds hold for the law with its draws cut as `rounding` says, and on any grid of that step or finer.
  Bounds(const LossTree& tree, const FactorRule& rule, const GridBuilder& builder, const Rounding& rounding);

  /// A number of rounded draws that is passed with less than this chance, in outcomes below x.
  [[nodiscard]] double most_draws(double x, double chance) const;
  /// The chance that a draw is cut at this end while the draws of the other sign add up to more than `distance`.
  [[nodiscard]] double cut_in_vain(Tail end, double distance) const;
  /// The shortest wrap that holds the window, and whose errors at x are within `allowed`; else the least noisy.
  /// `noise` is the rounding in an FFT of masses that add up to 1. With `side`, no other will do.
  [[nodiscard]] Wrap wrap(std::array<double, 2> window, double x, double allowed, double noise,
                          std::optional<Tail> side) const;

 private:
  /// For each blend, of its atoms and pieces but those at 0.
  [[nodiscard]] std::vector<double> log_moments_of_draws(double theta) const;
  /// That of the sum, from those. Each such draw is weighted by exp(extra) as well.
  [[nodiscard]] double log_moment(std::vector<double> own, double extra) const;

  const LossTree& tree_;
  const FactorRule& rule_;
  Rounding rounding_;
  double coarse_step_;
  std::vector<RoundedBlend> blends_;
  /// For each blend, the log of the mass of its atoms at 0, which `blends_` are without.
  std::vector<double> log_zero_;
};

/// `Bounds::most_draws` for a loan book, which needs no coarse copy.
double most_lost_loans(std::span<const GridLoan> loans, const FactorRule& rule, const Rounding& rounding, double x,
                       double chance);

}  // namespace tailtrain::grid
