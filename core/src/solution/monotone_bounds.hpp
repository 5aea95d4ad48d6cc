#pragma once

#include <cstddef>
#include <map>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// What is known of a function that never rises, from bounds on its values at some points.
class MonotoneBounds {
 public:
  /// Where no answer stands behind a bound.
  static constexpr std::size_t no_source = -1;

  struct Bound {
    double value;
    /// The caller's number for the answer that it comes from.
    std::size_t source = no_source;
  };

  /// The function lies in [least, most] everywhere.
  MonotoneBounds(double least, double most) : least_(least), most_(most) {}

  void add_floor(double x, Bound floor);
  void add_ceiling(double x, Bound ceiling);

  [[nodiscard]] Bound floor_at(double x) const;
  [[nodiscard]] Bound ceiling_at(double x) const;

  /// Bounds on the integral from `from` to `to`, for a function that is at least 0.
  [[nodiscard]] double least_integral(double from, double to) const;
  [[nodiscard]] double most_integral(double from, double to) const;

 private:
  double least_, most_;
  /// Only the bounds that no other implies, so each list falls.
  std::map<double, Bound> floors_, ceilings_;
};

}  // namespace tailtrain
