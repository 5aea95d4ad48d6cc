#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"

namespace tailtrain::pool {

/// The tree with one pool in place of a blend's many pieces; null where no blend has many. It may throw `Outbid`.
std::shared_ptr<const grid::LossTree> pool_pieces(const std::shared_ptr<const grid::LossTree>& tree, Context& context);

}  // namespace tailtrain::pool
