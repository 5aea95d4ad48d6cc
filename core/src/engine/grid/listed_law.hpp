#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"
#include "law/law.hpp"

namespace tailtrain::grid {

/// A discrete sum from lists of its atoms, which go as deep and as far as the questions need.
std::unique_ptr<Law> make_listed_law(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context);

}  // namespace tailtrain::grid
