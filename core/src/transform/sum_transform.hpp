#pragma once

#include "transform/atomic_part.hpp"
#include "transform/transform.hpp"

namespace tailtrain {

/// The transform of a sum of independent rows, or with `atoms` of that sum given that it is at no atom.
std::shared_ptr<const Transform> transform_of(Sum sum, Profile profile, const Context& context,
                                              std::optional<AtomicPart> atoms = {});

}  // namespace tailtrain
