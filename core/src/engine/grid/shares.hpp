/// Each row's Euler share of the expected shortfall, from the same sums on a grid, run backwards.
#pragma once

#include "engine/grid/ladder.hpp"

namespace tailtrain::grid {

/// How many sums on its grid the shares of a ladder take, and how many of its arrays they keep.
double share_sums(const LossTree& tree, const LadderPlan& plan);
double share_bytes(const LossTree& tree, const LadderPlan& plan);

/// What the members of pools add to their time, whatever the step.
double seconds_for_pooled_shares(const LossTree& tree);

/// The ladder looks to the upper side. `tail` is 1 - level, and VaR lies between the two points, which it covers.
std::vector<Reading> shares_on(const GridSetting& setting, const Ladder& ladder, double tail,
                               std::array<double, 2> var);

}  // namespace tailtrain::grid
