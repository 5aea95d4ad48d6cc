/// A sum of loans on a grid, one loan after another. All terms are positive, so no digit is lost to a tilt.
#pragma once

#include "base/context.hpp"
#include "engine/grid/running_sum.hpp"

namespace tailtrain::grid {

/// Whether each term is some copies of one amount that is lost or not.
bool is_loan_book(const LossTree& tree);
/// From the smallest up, which keeps the support short for longest. Empty unless it is a loan book.
std::vector<GridLoan> loans_of(const LossTree& tree, const Rounding& rounding);

struct RecursionCost {
  /// Infinite unless it is a loan book.
  double seconds = infinity;
  double bytes = 0;
};
RecursionCost recursion_cost(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                             std::array<double, 2> window, Tail side);

/// The law on the window at each node of the factor.
std::vector<WindowMasses> masses_by_node(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                                         std::array<double, 2> window, Tail side, double negligible,
                                         const Context& context);

/// Their mixture. No more mass than `negligible` is dropped.
Cells sum_by_recursion(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                       std::array<double, 2> window, Tail side, double negligible, const Context& context);

/// For each of the weights, each row's mean loss times that weight of the sum. No amount may be negative, and each
/// weight is constant from `top` on.
std::vector<std::vector<double>> means_by_recursion(const LossTree& tree, const FactorRule& rule,
                                                    const Rounding& rounding, double top,
                                                    std::span<const NodeWeights> weights, double negligible,
                                                    const Context& context);

}  // namespace tailtrain::grid
