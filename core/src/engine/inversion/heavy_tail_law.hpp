#pragma once

#include "analysis/transform.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// Answers as `inverted` does, and where that falls short in a tail to which the transform does not extend, tries
/// again with the bulk taken out.
std::unique_ptr<Law> make_heavy_tail_law(std::unique_ptr<Law> inverted, Transform transform, Context& context);

}  // namespace tailtrain
