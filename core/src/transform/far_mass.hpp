#pragma once

#include "transform/transform.hpp"

namespace tailtrain {

/// Bounds on both tails from the CF alone, for laws whose transform extends to neither side.
/// With Y = X - centre and t_i = 2^i spread, any |Y| > t_j makes (1 - cos(2 Y / t_i))^2 at least 2 for one i >= j,
/// and the mean of that square takes two values of the CF.
class FarMass {
 public:
  explicit FarMass(const Transform& transform);

  /// Bounds P(|Y| > distance), or E[|Y|; |Y| > distance] where `weighted`.
  [[nodiscard]] double beyond(double distance, bool weighted) const;
  /// The least distance that makes that bound at most `allowed`, or beyond which it falls no further.
  [[nodiscard]] double distance_for(double allowed, bool weighted) const;

 private:
  struct Ring {
    double distance, mass, moment;
  };
  std::vector<Ring> rings_;
};

}  // namespace tailtrain
