#pragma once

#include "analysis/profile.hpp"
#include "base/context.hpp"
#include "engine/pipeline.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A law that is part atoms and part density, as the mixture of a discrete law and a continuous one. Apart, neither
/// rings at the atoms.
std::unique_ptr<Law> make_split_law(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline,
                                    Context& context);

}  // namespace tailtrain
