#pragma once

#include "engine/grid/ladders.hpp"

namespace tailtrain::grid {

/// How an error falls with the step, as far as one search has seen.
class Convergence {
 public:
  explicit Convergence(double order) : order_(order), usual_order_(order) {}

  /// False once finer grids have ceased to help.
  bool note(const Ladder& ladder, double error);
  /// Sets the step that should lessen an error by this factor. A long way is gone in stages, each of which aims
  /// the next, and the last of which costs most.
  void aim(Ladders::Request& request, double gain) const;

 private:
  double order_, usual_order_, best_order_ = usual_order_;
  double step_ = 0, error_ = infinity;
  /// Whether the order is known. A bracket's is, from the start.
  bool seen_ = usual_order_ == 1;
  int idle_ = 0;
};

}  // namespace tailtrain::grid
