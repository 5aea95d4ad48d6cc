#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"
#include "law/law.hpp"

namespace tailtrain::multilevel {

/// The engine "multilevel". The outcomes are parted by the size of their largest draw, and each part is inverted on a
/// period and a band of its own. So a heavy tail costs the log of its range, and keeps its digits at any depth.
/// Null for a sum of atoms alone, and where the fits of its laws would not fit in memory.
std::unique_ptr<Law> make_multilevel_law(std::shared_ptr<const grid::LossTree> tree, const Outline& outline,
                                         Context& context);

}  // namespace tailtrain::multilevel
