#pragma once

#include "base/context.hpp"
#include "law/law.hpp"
#include "plugin/batch.hpp"

namespace tailtrain {

/// What becomes of a nested law's answers. The only row of a model passes them on as they are.
enum class NestedUse { in_a_sum, passed_on };

/// Answers for a nested distribution where its own formulas do not.
using NestedSolver = std::shared_ptr<Law> (*)(Sum, const Context&, NestedUse);

/// Adds `law`, one row of weight and count 1, to an argument of the bound table, with what `Nested` promises filled in.
void add_nested_law(std::shared_ptr<const Batch> law, NestedSolver solver, NestedUse use, const Context& context,
                    BoundTable& bound, std::size_t argument);

/// Called once the table's rows are created: their moments rest on the answers that the nested laws gave them.
void count_nested_errors(BoundTable& bound);

}  // namespace tailtrain
