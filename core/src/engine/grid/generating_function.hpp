#pragma once

#include <array>

#include "engine/grid/count.hpp"

namespace tailtrain::grid {

/// H(s) = E s^N for a count that has a `law`, weighted by exp(log_moment) a draw. It is asked for |s| <= 1.
///
/// Slopes and small differences come from the values on a circle around s, by Cauchy's formula. H has no
/// negative coefficient, so its rise along the real axis from 1 bounds what that formula leaves out. Most modes of a
/// long grid lie well inside the unit disc, and there the power series of H is quicker.
class GeneratingFunction {
 public:
  static constexpr std::size_t circle_points = 16;
  /// H is bounded on a disc this many times as wide as the circle. The terms left out then match the rounding.
  static constexpr double disc_over_circle = 8;
  /// A difference of slopes is this many times less sure than a slope.
  static constexpr double bend_error_growth = 2 * disc_over_circle;

  /// `modes` is how many it will be applied to, where they are many.
  GeneratingFunction(const Count& count, double log_moment, std::size_t modes = 0);

  /// Each s becomes H(s), or H(s) - 1.
  void apply(std::span<Complex> modes) const;
  void apply_less_one(std::span<Complex> modes) const;
  void apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const;
  /// Each pair (b, e) becomes (H(b), H(b + e) - H(b)), with the digits of a small e; or the same for the slope of H.
  void apply_to_pairs(std::span<Complex> bases, std::span<Complex> extras) const;
  void apply_slope_to_pairs(std::span<Complex> bases, std::span<Complex> extras) const;

  /// The absolute error of H - 1.
  [[nodiscard]] double value_error() const { return value_error_; }
  /// The error of a slope, or of a difference over e, as a share of H'(1). At most 1.
  [[nodiscard]] double slope_error() const { return slope_error_; }

  /// What one value costs.
  static double seconds(const Count& count);

 private:
  /// The Taylor coefficients of H - 1 about a point, in the unit of the circle's radius.
  using Expansion = std::array<Complex, circle_points>;

  /// Each s - 1 becomes log H(s).
  void take_logs(std::span<Complex> jumps) const;
  [[nodiscard]] std::vector<Expansion> expand(std::span<const Complex> centres) const;
  /// H(1 + distance) - 1
  [[nodiscard]] double rise(double distance) const;
  void choose_circle();
  void find_series();
  /// Sets H(s), and its slope if `slopes` is not empty, wherever the series serves. Returns the other places.
  [[nodiscard]] std::vector<std::size_t> apply_series(std::span<Complex> modes, std::span<Complex> slopes) const;

  std::shared_ptr<const CountLaw> law_;
  double copies_;
  /// The tilt of the law itself, its CGF there, and the chance under the tilt that thinning keeps a draw.
  double tilt_, log_total_, kept_;
  double radius_ = 0, value_error_ = 0, slope_error_ = 0;
  /// Of H in s / `series_radius`, if it is worth having.
  std::vector<double> series_;
};

}  // namespace tailtrain::grid
