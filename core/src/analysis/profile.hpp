#pragma once

#include "analysis/lattice.hpp"
#include "analysis/outline.hpp"

namespace tailtrain {

/// All that one pass over the rows tells the plan.
struct Profile {
  Outline outline;
  std::size_t rows = 0;
  /// The CGF takes Re z = 0, and any Re z strictly between these.
  double strip_lower = -infinity, strip_upper = infinity;
  /// M = exp(K) is off by at most noise * (|K| + |z| drift) |M| + bias * M(Re z).
  double noise = 0, drift = 0, bias = 0;
  /// The sums over rows of the sizes of their edges.
  double lower_size = infinity, upper_size = infinity;
  StepLists steps;
  /// The batches whose steps only sketch their CF. The last lists of `steps` are theirs, one each.
  std::vector<std::size_t> sketched;
  /// No other atom lies this near to an atom at the edge of the support; 0 where that is not known.
  double edge_gap = infinity;
  /// For each batch: the seconds that one argument of its CGF costs, and whether all its rows are discrete.
  std::vector<double> seconds;
  std::vector<bool> discrete;

  /// The drift on the line through theta, where the CGF is `cgf`. A tilt towards an edge takes every row's mean there.
  [[nodiscard]] double drift_at(double theta, double cgf) const;
};

Profile profile_of(const Sum& sum);

}  // namespace tailtrain
