#pragma once

#include "analysis/outline.hpp"
#include "base/context.hpp"
#include "engine/pipeline.hpp"

namespace tailtrain {

/// The stages that the options name, and the defaults for the rest.
std::shared_ptr<const Pipeline> choose_pipeline(const Context& context);

/// Whether the options name no engine, and no stage that would force one.
bool is_left_to_plan(const Context& context);

/// The builder of grids that the options name, or the default.
Stage<GridBuilder> choose_grid_builder(const Context& context);

/// `choose_pipeline` with the paper's defaults: one builder for all leaves, and a filter only for a law with atoms.
Pipeline choose_dirichlet_pipeline(const Sum& sum, const Outline& outline, const Context& context);

}  // namespace tailtrain
