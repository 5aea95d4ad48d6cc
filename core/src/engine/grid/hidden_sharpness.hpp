#pragma once

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// How many times as fast the sum may change with the factor as a grid of this step shows it to.
double hidden_sharpness(const LossTree& tree, double step);

}  // namespace tailtrain::grid
