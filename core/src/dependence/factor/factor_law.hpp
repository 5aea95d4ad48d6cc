#pragma once

#include "dependence/factor/nodes.hpp"
#include "solve/race.hpp"

namespace tailtrain::dependence {

/// The exact mean, and the higher cumulants by quadrature.
Outline factor_outline(FactorNodes& nodes);

/// The mixture of the conditional laws, as it enters a race. `nodes` outlives it.
Contender contender_by_nodes(FactorNodes& nodes, const Outline& outline);

/// E[row; X > x] for each row of the sum.
std::vector<Estimate> factor_tail_means(FactorNodes& nodes, double x, Accuracy accuracy);

}  // namespace tailtrain::dependence
