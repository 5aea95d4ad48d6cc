/// The integral of -g''(s) D_i(s) between two nodes of the curve.
#pragma once

#include <span>

#include "pricing/share_curve.hpp"

namespace tailtrain::builtin {

struct PanelShare {
  Estimate integral;
  /// The part of its error that more nodes would lessen.
  double gain = 0;
};

/// For each component, between the nodes `k` and `k + 1`.
std::vector<PanelShare> integrate_share_panel(const Distortion& g, std::span<const ShareNode> nodes, std::size_t k,
                                              bool discrete);

}  // namespace tailtrain::builtin
