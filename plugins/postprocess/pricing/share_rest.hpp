/// The integral of -g''(s) D_i(s) past the outermost node of the curve. Its sum over the components follows from the
/// law's own tail, and is parted as D is at that node.
#pragma once

#include <span>

#include "pricing/refinement.hpp"
#include "pricing/share_curve.hpp"

namespace tailtrain::builtin {

class ShareRest {
 public:
  /// The upper side is that of small s.
  ShareRest(const Result& result, const Distortion& g, bool upper, const Refinement& refinement)
      : result_(result), g_(g), upper_(upper), refinement_(refinement) {}

  /// For each component. `allowed` is an error in their sum that would not matter.
  std::vector<Estimate> integrate(std::span<const ShareNode> nodes, double allowed);

 private:
  [[nodiscard]] Estimate whole_past(Chance chance, double allowed) const;

  const Result& result_;
  Distortion g_;
  bool upper_;
  const Refinement& refinement_;
  /// The sum, and the score of the node that it was found for.
  Estimate whole_;
  double score_ = unknown;
};

}  // namespace tailtrain::builtin
