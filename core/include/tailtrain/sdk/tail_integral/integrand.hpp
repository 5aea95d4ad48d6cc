#pragma once

#include <functional>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// g(T(t)) d(t - origin)^power, where T is a tail: P(X > t), or on the lower side P(X <= -t).
/// Either g is left out or the power is 1.
struct TailIntegrand {
  bool upper = true;
  /// g rises from g(0) = 0, and is concave or convex throughout. Left out, g(s) = s.
  std::function<double(double)> distortion = {};
  /// Near 0, g(s) is s to this power, but for a slowly varying factor.
  double order = 1;
  /// Not above the start of the integral.
  double origin = 0;
  int power = 1;
  /// What the law's moments say of the tail index, the order from which they are infinite.
  double least_index = 0, most_index = infinity;

  [[nodiscard]] bool linear() const { return !distortion && power == 1; }
  [[nodiscard]] double g(double s) const { return distortion ? distortion(s) : s; }
  /// The mean slope of (t - origin)^power between two points, which may be one.
  [[nodiscard]] double weight(double from, double to) const {
    double sum = 1, rising = 1;
    for (int i = 1; i < power; ++i) sum = sum * (from - origin) + (rising *= to - origin);
    return sum;
  }
  /// The integral between two points over which the tail is constant.
  [[nodiscard]] double flat(double tail, double from, double to) const {
    return g(tail) * weight(from, to) * (to - from);
  }

  /// Narrows the index by the cumulants of the orders 1 to 4. An infinite one may be the other tail's doing.
  template <class Cumulant>
  void bound_index(const Cumulant& cumulant, bool other_side_is_bounded) {
    for (int k = 1; k <= 4; ++k) {
      const Estimate found = cumulant(k);
      if (std::isfinite(found.value)) least_index = k;
      if (other_side_is_bounded && std::isinf(found.value) && found.error == 0)
        most_index = std::min<double>(most_index, k);
    }
  }
};

namespace detail {

/// A point with its tail T and its excess, whose slope is -T. The excess is NaN for a law that has none.
struct TailNode {
  double t = 0;
  Estimate tail, excess;
};

}  // namespace detail
}  // namespace tailtrain
