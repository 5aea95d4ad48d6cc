#pragma once

#include "base/context.hpp"
#include "law/law.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// The law of a sum of independent rows, on the engine that the options name or the plan predicts to be
/// cheapest. Little work is done until it is asked. `context` outlives it.
std::unique_ptr<Law> solve(Sum sum, Context& context);

/// The limits of these options, with every stage left to the plan.
Options reference_options(const Options& given);

/// `solve` with every stage left to the plan and nothing recorded: the yardstick for a pipeline whose
/// own error is unknown.
std::shared_ptr<Law> solve_for_reference(Sum sum, const Context& context);

}  // namespace tailtrain
