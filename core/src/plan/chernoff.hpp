#pragma once

#include "plan/transform.hpp"

namespace tailtrain {

/// The CGF K at one real point. exp(K - theta x) bounds the tail beyond x on the side of theta's sign.
struct Rung {
  double theta = 0;
  double cgf = 0;

  [[nodiscard]] double log_bound(double x) const { return theta == 0 ? 0 : cgf - theta * x; }
};

/// K on a ladder of real points, which grows as questions need it. Every rung serves every x.
class Chernoff {
 public:
  explicit Chernoff(const Transform& transform);

  /// Adds rungs until they resolve the saddlepoint of x and the slopes to both sides of it, or until the
  /// bound falls below `log_floor`.
  void cover(double x, double log_floor = -infinity);

  /// The rung with the least bound at x.
  [[nodiscard]] Rung saddle(double x) const { return rungs_[lowest(x)]; }
  /// By rising theta.
  [[nodiscard]] std::span<const Rung> rungs() const { return rungs_; }
  /// Whether the least bound at x has been found. It has not where the strip ends before the tilt has reached x.
  [[nodiscard]] bool reaches(double x) const;
  /// The rounding in a rung's log bound.
  [[nodiscard]] double noise(const Rung& rung, double x) const;

 private:
  [[nodiscard]] std::size_t lowest(double x) const;
  void propose(double x, std::size_t lowest, int side, double stride, std::vector<Complex>& wanted) const;

  const Transform& transform_;
  double steepest_;
  std::vector<Rung> rungs_{Rung{}};
};

}  // namespace tailtrain
