#pragma once

#include "engine/inversion/window.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// One number to invert for. For a stop-loss, the upper tail is the excess and the lower the deficit.
struct Query {
  Order order = Order::tail;
  Tail tail = Tail::upper;
  double x = 0;
  double relative = 0;
  double log_absolute = -infinity;
  /// The tilt under which x is typical.
  double saddle = 0;

  /// Whether the answer is what a Chernoff bound with this tilt bounds, and not its complement.
  [[nodiscard]] bool is_small_at(double theta) const {
    return order == Order::density || (theta > 0) == (tail == Tail::upper);
  }
};

/// (value +- error) * exp(log_scale), so that nothing underflows.
struct ScaledEstimate {
  double log_scale = 0;
  double value = 0;
  double error = infinity;
  /// The part of the error that more modes would lessen.
  double truncation = 0;
  /// The modes that were summed for it, and whether a filter damped them.
  double modes = 0;
  bool filtered = false;

  [[nodiscard]] double log_error() const { return log_scale + std::log(error); }
  /// The value is known to within a factor of a few.
  [[nodiscard]] bool has_digits() const { return value > 2 * error; }
  [[nodiscard]] bool wants_modes() const { return truncation >= heuristics::telling_truncation * error; }
  [[nodiscard]] double log_allowed(const Query& query) const {
    return std::max(query.log_absolute, log_scale + std::log(query.relative * std::max(value, 0.0)));
  }
  [[nodiscard]] bool meets(const Query& query) const { return log_error() <= log_allowed(query); }
  /// Takes the other one if its error is less.
  void improve(const std::optional<ScaledEstimate>& other) {
    if (other && other->log_error() < log_error()) *this = *other;
  }
};

}  // namespace tailtrain
