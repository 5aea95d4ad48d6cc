#pragma once

#include "dependence/factor/nodes.hpp"

namespace tailtrain::dependence {

/// The exact mean, and the higher cumulants by quadrature.
Outline factor_outline(FactorNodes& nodes);

/// The mixture of the conditional laws. `nodes` outlives it.
/// What it asks to start in a race.
double opening_by_nodes(const FactorModel& model);

std::unique_ptr<Law> make_factor_law(FactorNodes& nodes, const Outline& outline);

/// E[row; X > x] for each row of the sum.
std::vector<Estimate> factor_tail_means(FactorNodes& nodes, double x, Accuracy accuracy);

}  // namespace tailtrain::dependence
