#pragma once

#include "engine/grid/frame.hpp"

namespace tailtrain::grid {

/// A few of a rule's nodes that give a book's atoms near one point to a few digits, and what they miss. That is smooth
/// and small, so a coarse grid finds it, and only the few nodes need the fine one (Griebel, Schneider and Zenger,
/// 1992).
class ThinnedRule {
 public:
  /// The frame is one for the recursion, with room for the coarse grid.
  ThinnedRule(const GridSetting& setting, const FactorRule& whole, const Frame& frame, double focus, Thinning thinning,
              bool on_lattice);

  /// The share of the whole rule's cost that a thinned one is expected to take.
  static double cost_share(const FactorRule& whole, Thinning thinning, bool on_lattice);

  /// The nodes that are left out have the weight 0.
  [[nodiscard]] const FactorRule& rule() const { return rule_; }
  /// What the whole rule adds to an answer from this one.
  [[nodiscard]] Estimate correction(Degree degree, double x) const;

 private:
  FactorRule rule_;
  double draws_;
  std::optional<Cells> missed_;
};

}  // namespace tailtrain::grid
