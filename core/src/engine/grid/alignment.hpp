#pragma once

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// The amounts at which a draw has an atom, or a piece an end. The law is singular at their sums alone.
class Breakpoints {
 public:
  explicit Breakpoints(const LossTree& tree);

  /// The largest length, of at least `least`, that divides the likeliest of those between two points; 0 if none does.
  /// For atoms alone it must divide them all.
  [[nodiscard]] double unit(double least, double lower, double upper) const;
  /// Whether a step divides all of those between two points.
  [[nodiscard]] bool all_on(double step, double lower, double upper) const;

 private:
  const LossTree& tree_;
  /// The likeliest first.
  std::vector<Atom> points_;
};

}  // namespace tailtrain::grid
