#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"
#include "law/law.hpp"

namespace tailtrain::grid {

/// A sum of two draws, as an integral of one's tail over the other. Its panels shrink towards a pole or a kink, where
/// no even grid can follow. Null for any other sum. It gives no density.
std::unique_ptr<Law> make_pair_law(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context);

}  // namespace tailtrain::grid
