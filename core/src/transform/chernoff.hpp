#pragma once

#include "transform/transform.hpp"

namespace tailtrain {

/// The CGF K at one real point. exp(K - theta x) bounds the tail beyond x on the side of theta's sign.
struct ChernoffBound {
  double theta = 0;
  double cgf = 0;

  [[nodiscard]] double log_bound(double x) const { return theta == 0 ? 0 : cgf - theta * x; }
};

/// K at a set of real points, which grows as questions need it. Every bound serves every x.
class Chernoff {
 public:
  explicit Chernoff(const Transform& transform);

  /// Adds bounds until they resolve the saddlepoint of x and the slopes to both sides of it, or until the
  /// bound falls below `log_floor`.
  void cover(double x, double log_floor = -infinity);

  /// The bound with the least bound at x.
  [[nodiscard]] ChernoffBound saddle(double x) const { return bounds_[lowest(x)]; }
  /// By rising theta.
  [[nodiscard]] std::span<const ChernoffBound> bounds() const { return bounds_; }
  /// Whether the least bound at x has been found. It has not where the strip ends before the tilt has reached x.
  [[nodiscard]] bool reaches(double x) const;
  /// The rounding in a bound's log bound.
  [[nodiscard]] double noise(const ChernoffBound& bound, double x) const;

 private:
  [[nodiscard]] std::size_t lowest(double x) const;
  void propose(double x, std::size_t lowest, int side, double stride, std::vector<Complex>& wanted) const;

  const Transform& transform_;
  double steepest_;
  std::vector<ChernoffBound> bounds_{ChernoffBound{}};
};

}  // namespace tailtrain
