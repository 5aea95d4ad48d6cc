/// The steps by which a sum moves, which tell how fast its CF dies and where it revives.
#pragma once

#include "analysis/lattice.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// The intensity of a step in the law tilted by exp(theta X). It is exact for a row of two atoms and for Poisson jumps.
[[gnu::always_inline]] inline double tilted_intensity(const Step& step, double theta) {
  if (!std::isfinite(step.intensity)) return 0;
  if (theta == 0) return step.intensity;
  const double tilt = std::exp(std::clamp(theta * step.size, -heuristics::most_step_tilt, heuristics::most_step_tilt));
  // A hint stands for a law of unknown shape, so its tilt is trusted only downwards.
  if (step.slop == 0) return step.intensity * std::min(tilt, 1.0);
  const double stay = (1 + step.odds) / (1 + step.odds * tilt);
  return std::min(step.intensity * tilt * stay * stay, heuristics::most_step_intensity);
}

/// Collects the steps of a batch's rows, in the law tilted by exp(theta X).
class StepScan {
 public:
  StepScan(const Batch& batch, double theta) : batch_(batch), theta_(theta) {}

  /// The row has an atom at the product of the two numbers returned, if it has any.
  std::pair<double, double> add_row(std::size_t row, const Facts& facts, double weight, double count);

  std::vector<Step> steps;
  /// No other atom of a row lies this near to one at its edge.
  double edge_gap = infinity;
  /// False if a discrete row names no steps.
  bool complete = true;
  /// Whether every row has two atoms or Poisson jumps. Other steps only sketch their row's CF; see `measured_steps`.
  bool proved = true;

 private:
  double add_atoms(double weight, double copies);
  void tilt_atoms(double theta);
  void add_step(const Step& step);

  const Batch& batch_;
  double theta_;
  std::vector<Atom> atoms_;
  std::vector<Amount> amounts_;
};

/// The steps of a batch under a tilt, weakened until they claim no more decay than its CF shows.
///
/// A tilt raises a declared step without end, where a bounded row comes to rest at its edge and its CF stops falling.
std::vector<Step> measured_steps(const Batch& batch, double theta);

}  // namespace tailtrain
