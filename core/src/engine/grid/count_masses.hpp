/// The masses of a count that does not list them.
#pragma once

#include "engine/grid/atom_lists.hpp"

namespace tailtrain::grid {

struct CountMasses {
  /// Their values rise.
  std::vector<Atom> masses;
  /// What is missing or in doubt, with its moment in draws, and the least number of draws that it concerns.
  Dropped left_out = {};
  double first_unsure = infinity;
  /// The share of itself that any other mass may be off by.
  double rounding = 0;
};

/// All but a mass of `floor`, by Panjer's recursion. Empty where they would be too many.
std::optional<CountMasses> gamma_poisson_masses(const Count& count, double floor);

/// The same for a count that has a `law`, as the Fourier coefficients of its generating function on a few circles.
/// Each mass is read from a circle near its own saddlepoint, so a small one keeps its digits.
class MassesByTransform {
 public:
  /// The outcomes that matter are those in which every draw is an atom, as each is with the chance `atomic`.
  MassesByTransform(const Count& count, double atomic, double floor);

  /// Infinite where they would be too many.
  [[nodiscard]] double seconds() const;
  [[nodiscard]] CountMasses run() const;

 private:
  [[nodiscard]] std::size_t points() const;
  /// The log of the radius on which the mass at n stands out most.
  [[nodiscard]] double saddle(double n) const;
  /// Keeps each mass that this circle gives better than those before it.
  void read_circle(double log_radius, std::vector<Estimate>& masses) const;

  const Count& count_;
  double atomic_;
  /// The most draws that are listed, and what lies beyond.
  double top_ = infinity;
  Dropped beyond_;
  /// The generating function must be finite this far outside a circle, in the log of the radius, to bound what folds.
  double margin_ = 0;
};

}  // namespace tailtrain::grid
