#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"
#include "engine/pipeline.hpp"
#include "law/law.hpp"

namespace tailtrain::grid {

/// The engine "grid": each draw is rounded to a grid so that it keeps its mean, and the draws are added up there.
std::unique_ptr<Law> make_grid_law(std::shared_ptr<const LossTree> tree, const Outline& outline,
                                   Stage<GridBuilder> builder, Context& context);

}  // namespace tailtrain::grid
