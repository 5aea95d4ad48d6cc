#pragma once

#include "analysis/cgf_cost.hpp"
#include "analysis/lattice.hpp"
#include "analysis/outline.hpp"

namespace tailtrain {

/// What an inversion needs to know of a law beforehand.
struct TransformProfile {
  Outline outline;
  /// The CGF takes Re z = 0, and any Re z strictly between these.
  double strip_lower = -infinity, strip_upper = infinity;
  /// M = exp(K) is off by at most noise * (|K| + |z| drift) |M| + bias * M(Re z).
  double noise = 0, drift = 0, bias = 0;
  /// The sums over rows of the sizes of their edges.
  double lower_size = infinity, upper_size = infinity;
  /// No other atom lies this near to an atom at the edge of the support; 0 where that is not known.
  double edge_gap = infinity;
  /// The largest factor that z is given, and the predicted cost of one argument of the CGF.
  double largest_weight = 0, seconds_each = 0;
  bool has_steps = false;

  /// The drift on the line through theta, where the CGF is `cgf`. A tilt towards an edge takes every row's mean there.
  [[nodiscard]] double drift_at(double theta, double cgf) const;
};

/// All that one pass over the rows tells.
struct Profile : TransformProfile {
  std::size_t rows = 0;
  StepLists steps;
  /// The steps that are not listed, in the order of their batches.
  std::vector<EventSteps> event_steps;
  /// The batches whose steps only sketch their CF. The last lists of `steps` are theirs, one each.
  std::vector<std::size_t> sketched;
  /// For each batch: the seconds that one argument of its CGF costs, and whether all its rows are discrete.
  std::vector<double> seconds;
  std::vector<bool> discrete;
  /// Of all batches.
  CgfCost cost;
};

Profile profile_of(const Sum& sum);

}  // namespace tailtrain
