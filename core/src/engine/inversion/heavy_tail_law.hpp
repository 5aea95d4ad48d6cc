#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "law/law.hpp"
#include "transform/transform.hpp"

namespace tailtrain {

/// Answers as `inverted` does, and where that falls short in a tail to which the transform does not extend, tries
/// again with the bulk taken out.
std::unique_ptr<Law> make_heavy_tail_law(std::unique_ptr<Law> inverted, std::shared_ptr<const Transform> transform,
                                         std::shared_ptr<const Filter> filter, Context& context);

}  // namespace tailtrain
