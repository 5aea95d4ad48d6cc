#pragma once

#include <functional>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// One row with a count of 1, answered by its plugin's own formulas. `invert` makes the law that takes over where
/// they are missing or too coarse.
std::unique_ptr<Law> make_closed_form_law(std::shared_ptr<const Batch> row, const Outline& outline,
                                          std::function<std::unique_ptr<Law>()> invert, Context& context);

}  // namespace tailtrain
