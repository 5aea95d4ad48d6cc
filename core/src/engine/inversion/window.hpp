/// The contour of inversion and the period that its midpoint rule implies.
#pragma once

#include "engine/inversion/heuristics.hpp"
#include "transform/chernoff.hpp"
#include "transform/far_mass.hpp"

namespace tailtrain {

/// M(z) / z^order inverts to the density (or the mass, on a lattice), a tail, or a stop-loss.
enum class Order { density = 0, tail = 1, stop_loss = 2 };

/// The nodes z = theta + i (k + 1/2) 2 pi / period. The rule adds to the answer at x those at x + m * period,
/// times (-exp(theta * period))^m.
struct Window {
  ChernoffBound tilt;
  double period = 0;

  [[nodiscard]] double theta() const { return tilt.theta; }
};

struct Alias {
  double log_bound = infinity;
  /// Whether the bound holds once the pole at z = 0 is accounted for.
  bool with_pole = false;
};

/// Chooses windows and bounds what they wrap around.
class Windows {
 public:
  explicit Windows(const Transform& transform) : transform_(transform), chernoff_(transform) {}

  [[nodiscard]] Chernoff& chernoff() { return chernoff_; }

  /// A window that serves the whole bulk, x included, with an aliasing of exp(log_alias).
  [[nodiscard]] Window wide(double x, double log_alias, Order order);
  /// The shortest window for x with that aliasing, among lines on which M(theta) exp(-theta x), which
  /// multiplies all rounding, is at most exp(log_gain) times its least.
  [[nodiscard]] Window tight(double x, double log_alias, double log_gain, Order order);

  /// As a probability, or for a stop-loss as a length.
  [[nodiscard]] Alias alias(const Window& window, double x, Order order) const;

 private:
  [[nodiscard]] bool has_strip() const;
  [[nodiscard]] double period_for(const ChernoffBound& bound, double x, double log_alias) const;
  [[nodiscard]] Window without_strip(double x, double log_alias, Order order);

  const Transform& transform_;
  Chernoff chernoff_;
  std::optional<FarMass> far_mass_;
};

}  // namespace tailtrain
