#pragma once

#include "base/context.hpp"
#include "law/law.hpp"
#include "plugin/nested.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

class LazyTree;

/// Whether the engines that work on the rows' values take part. They have no part in one node of a mixture that they
/// can solve whole.
enum class ValueSide { used, unused };

/// The law of a sum of independent rows, on the engine that the options name or that proves the cheapest.
/// Little work is done until it is asked. `context` outlives it.
std::unique_ptr<Law> solve(Sum sum, Context& context, ValueSide value_side = ValueSide::used);
/// The same for the independent rows of a tree that others use too.
std::unique_ptr<Law> solve(const std::shared_ptr<LazyTree>& rows, Context& context,
                           ValueSide value_side = ValueSide::used);

/// The limits of these options, with every stage left to the plan.
Options reference_options(const Options& given);

/// `solve` with every stage left to the plan and nothing recorded: the yardstick for a pipeline whose
/// own error is unknown. Its work counts as the context's.
std::shared_ptr<Law> solve_for_reference(Sum sum, const Context& context);

/// The same for a law that is nested in another, with an allowance of its own. It gives as many digits as it can
/// afford, whatever accuracy is asked.
std::shared_ptr<Law> solve_nested(Sum sum, const Context& context, NestedUse use);

}  // namespace tailtrain
