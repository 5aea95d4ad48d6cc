#pragma once

#include "base/context.hpp"
#include "plugin/batch.hpp"

namespace tailtrain {

/// Adds `law`, one row of weight and count 1, to an argument of the recipe, with what `Nested` promises filled in.
void lend_distribution(std::shared_ptr<const Batch> law, const Context& context, Recipe& recipe, std::size_t argument);

}  // namespace tailtrain
