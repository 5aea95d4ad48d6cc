#pragma once

#include "engine/grid/spectral_sum.hpp"

namespace tailtrain::grid {

/// Which nodes a `ThinnedRule` leaves out: none, those with next to no mass near the point, or some between the rest
/// too.
enum class Thinning { none, ends, strided };

/// What every grid of one sum works with.
struct GridSetting {
  const LossTree& tree;
  const GridBuilder& builder;
  Context& context;
};

/// What a grid is to serve. Points are of the sum without its shift.
struct GridGoal {
  std::array<double, 2> window{};
  /// The point that matters most, and the side of it that is asked.
  double focus = 0;
  Tail side = Tail::upper;
  /// Whether the other side cannot stand in for it.
  bool own_side = false;
  /// Whether the rows' shares are to be found on it too.
  bool with_shares = false;
  /// The most that the rule over the factor may be thinned on a long grid.
  Thinning thinning = Thinning::strided;
  /// What may be neglected in a probability there, and the same as a share of the smaller tail.
  double negligible = 0, relative = 0;
};

/// The ends at which draws are cut. Beyond them a draw decides on which side of the window the sum lies.
struct Cuts {
  double lower = 0, upper = 0;
  /// The chance that it does not after all.
  double doubt = 0;
};
Cuts cuts_for(const GridSetting& setting, const FactorRule& rule, const GridGoal& goal);

/// A grid, how the sum on it is to be found, and at what cost.
struct Frame {
  /// The same frame is to serve grids up to `coarsening` times as coarse.
  Frame(const GridSetting& setting, const FactorRule& rule, const GridGoal& goal, const Cuts& cuts, double step,
        double coarsening);

  /// The cells of all outcomes, for this rule or a like one.
  [[nodiscard]] Cells cells(const GridSetting& setting, const FactorRule& rule, const RoundedTree& rounded) const;
  /// The error in a tail at x from the FFT's rounding and copies.
  [[nodiscard]] double noise(double x) const;
  [[nodiscard]] Tail side() const { return wrap ? wrap->side : asked; }

  Rounding rounding;
  /// The goal's, with room for what a reading looks at.
  std::array<double, 2> window{};
  /// No more draws than this are rounded, but for a negligible chance.
  double draws = 1;
  double negligible = 0;
  /// The floating-point error: of the recursion, as a share of each answer; of an FFT, as a share of the whole mass.
  double rounding_share = 0;
  /// The side of the recursion, which is quicker on the lower.
  Tail asked;
  /// Empty where the sum is found by recursion.
  std::optional<Wrap> wrap;
  /// Of one sum. The first is infinite where there is no way.
  double seconds = infinity, bytes = 0;
};

}  // namespace tailtrain::grid
