#pragma once

#include "base/numbers.hpp"
#include "engine/multilevel/contour.hpp"

namespace tailtrain::multilevel {

/// The modes of a spectrum, and how an answer weighs them.
struct Shape {
  Outcomes outcomes;
  double theta = 0, period = 0, modes = 0;
  /// The transforms of the draws are right to this share.
  double accuracy = 0;
  /// The frequency of the spectrum that this one adds to, or 0; and how many of this one's periods make one of that's.
  double coarser_frequency = 0;
  int folds = 1;

  /// The first on a contour, for an answer that is to be right to `share` of its bound there.
  static Shape first(const Setting& setting, const Outcomes& outcomes, const Contour& contour, double share);
  /// One with `stride` times the frequency.
  [[nodiscard]] Shape finer(double stride, int new_folds) const;

  [[nodiscard]] double radians() const { return numbers::two_pi * modes; }
  [[nodiscard]] double frequency() const { return radians() / period; }
  /// x over the period, less the nearest whole number.
  [[nodiscard]] double turns(double x) const { return x / period - std::rint(x / period); }

  /// With the period as the unit of length, the real part of the sum of M(z) exp(-z x) times the first is the answer
  /// under a flat-top filter, less that of the coarser spectrum. The second gives its change from a narrower filter.
  struct Weights {
    Complex value, ringing;
  };
  [[nodiscard]] Weights weights(Degree degree, std::size_t k) const;
  /// The same for a bound on what sharp outcomes near x may add.
  [[nodiscard]] double sharp_weight(std::size_t k) const;
};

}  // namespace tailtrain::multilevel
