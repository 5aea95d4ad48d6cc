/// Where a distribution lives, from a few loose quantiles.
#pragma once

#include <tailtrain/solution.hpp>
#include <vector>

namespace tailtrain::cli {

struct Extent {
  /// The bulk, cut short where a heavy tail would squeeze the rest into a corner.
  double lower = 0;
  double upper = 0;
  /// The end of the right tail as drawn.
  double far = 0;
  /// Finer than a pixel on any axis.
  Accuracy location;
  /// Distinct quantiles that came out exact, so may be atoms; ascending.
  std::vector<double> exact_quantiles;
  /// Their common spacing; 0 if they have none, or if the sum is not discrete.
  double step = 0;
};

/// The right tail is followed down to `smallest_tail`.
Extent find_extent(Solution& solution, double smallest_tail);

/// Whether atoms hold all the probability that a picture could show.
inline bool is_discrete(double atom_mass) { return atom_mass > 1 - 1e-6; }

/// The smallest of 1, 2 and 5 times a power of ten that is at least `step`.
double round_step(double step);

}  // namespace tailtrain::cli
