/// In a law that is part atoms and part density, an atom between two nodes bends the curve of shares, and the density
/// that starts at it may bend the curve back. No node shows that, so it is bounded by the mass that is not yet found.
#pragma once

#include <span>

#include "pricing/share_curve.hpp"

namespace tailtrain::builtin {

class UnfoundAtoms {
 public:
  explicit UnfoundAtoms(const Result& result);

  /// What they may add to a component's share in a panel is the product of these.
  struct Doubt {
    std::vector<double> of_panels, of_components;
  };
  [[nodiscard]] Doubt doubt(const Distortion& g, std::span<const ShareNode> nodes) const;

 private:
  [[nodiscard]] double mass_between(std::span<const ShareNode> nodes) const;

  /// That of all atoms, and of those at the ends of the support; 0 unless the law is mixed.
  double all_ = 0, at_lower_ = 0, at_upper_ = 0;
};

}  // namespace tailtrain::builtin
