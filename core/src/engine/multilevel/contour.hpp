#pragma once

#include "engine/grid/bounds.hpp"
#include "engine/multilevel/outcomes.hpp"

namespace tailtrain::multilevel {

/// The modes theta + 2 pi i k / period.
struct Contour {
  grid::TiltBound tilt;
  double period = infinity;
  /// On the copies of the answer from below and from above.
  grid::TiltBound below, above;

  /// About the largest that an answer on it can be.
  [[nodiscard]] double amplitude(Degree degree, double x) const {
    return tilt.at(x) * std::pow(tilt.theta, 1 - static_cast<int>(degree));
  }
  /// What the copies add at x. A density is no more than `height` times its mass.
  [[nodiscard]] double alias(Degree degree, double x, double height) const;
};

/// Chernoff's bounds on some outcomes, and the contours that they allow.
class Contours {
 public:
  Contours(Setting& setting, const Outcomes& outcomes) : setting_(setting), outcomes_(outcomes) {}

  /// On their part of the answer at x. It is made no tighter than `enough`.
  [[nodiscard]] double bound(Degree degree, double x, double enough);
  /// The shortest whose copies and noise at x are well within `allowed`, else the least noisy. The period is infinite
  /// where there is none.
  [[nodiscard]] Contour lay(Degree degree, double x, double allowed);

 private:
  /// At the tilt 2^(index / 2).
  [[nodiscard]] grid::TiltBound at(int index);
  [[nodiscard]] double log_bound(int index, double x);
  /// Near the least bound, or the first below `log_enough`.
  [[nodiscard]] int saddle(double x, double log_enough);
  [[nodiscard]] Contour at_tilt(int index, Degree degree, double x, double allowed);

  Setting& setting_;
  Outcomes outcomes_;
  std::map<int, double> log_moments_;
};

}  // namespace tailtrain::multilevel
