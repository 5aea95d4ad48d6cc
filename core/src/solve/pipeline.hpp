#pragma once

#include "analysis/outline.hpp"
#include "base/context.hpp"
#include "engine/pipeline.hpp"

namespace tailtrain {

/// The stages that the options name, and the defaults for the rest.
std::shared_ptr<const Pipeline> choose_pipeline(const Context& context);

/// The same with the paper's defaults: one builder for all leaves, and a filter only for a law with atoms.
Pipeline choose_dirichlet_pipeline(const Sum& sum, const Outline& outline, const Context& context);

}  // namespace tailtrain
