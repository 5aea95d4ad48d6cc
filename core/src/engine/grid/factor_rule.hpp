#pragma once

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// The trapezoid rule over the factor. Without a factor it has one node.
struct FactorRule {
  /// It leaves out no more than `negligible` of the factor's mass. The weights add up to 1.
  FactorRule(const Factor& factor, double rule_step, double negligible);

  /// The step that a first try takes.
  static double first_step(const Factor& factor);

  [[nodiscard]] std::size_t nodes() const { return weights.size(); }
  [[nodiscard]] double chance(std::size_t node, const Count& count) const {
    return chances[node * events + *count.event];
  }

  double step = 0;
  std::vector<double> weights, chances;
  std::size_t events = 0;
  /// What the ends that are left out may change in a probability.
  double outside = 0;
};

/// The log of the mean product of one number for each atom or piece that is drawn. `own` has for each blend the log of
/// the sum over its atoms and pieces of mass times number, and leaves with that of the whole blend.
double log_mean_product(const LossTree& tree, const FactorRule& rule, std::span<double> own,
                        BelowStrip below = BelowStrip::bound);

}  // namespace tailtrain::grid
