#pragma once

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// The generating function of a count, in the law that weighs each draw by exp(log_moment).
class TiltedCount {
 public:
  TiltedCount(const Count& count, double log_moment);
  static TiltedCount of_event(double chance, double copies);

  /// Turns the transform of one draw into that of the count's draws.
  void apply(std::span<Complex> modes) const;
  /// The same, with its slope in the transform of one draw.
  void apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const;

  /// What `apply` costs for one mode.
  static double seconds(const Count& count);

 private:
  TiltedCount() = default;

  /// As in `Count`, but 1 is taken off the mass at 0, so that a rare count keeps its digits.
  double mean_ = 0, dispersion_ = 0, copies_ = 1;
  std::vector<Atom> masses_;
};

}  // namespace tailtrain::grid
