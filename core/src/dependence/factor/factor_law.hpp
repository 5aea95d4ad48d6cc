#pragma once

#include "dependence/factor/changed_events.hpp"
#include "dependence/factor/nodes.hpp"
#include "solve/race.hpp"

namespace tailtrain::dependence {

/// The exact mean, and the higher cumulants by quadrature.
Outline factor_outline(FactorNodes& nodes);
/// The same after a change, where `frame` is that of the changed rows.
Outline factor_outline(FactorNodes& nodes, const Outline& frame, const ChangedEvents& change);

/// The mixture of the same conditional laws, each with the events changed; or null. `before` is the law as it is.
std::unique_ptr<Law> changed_factor_law(FactorNodes& nodes, Law& before, const EventChanges& events);

/// The mixture of the conditional laws, as it enters a race. `nodes` outlives it.
Contender contender_by_nodes(FactorNodes& nodes, const Outline& outline);

/// E[row; X > x] for each row of the sum.
std::vector<Estimate> factor_tail_means(FactorNodes& nodes, double x, Accuracy accuracy);

}  // namespace tailtrain::dependence
