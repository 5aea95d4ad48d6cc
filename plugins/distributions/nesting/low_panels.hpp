#pragma once

#include "nesting/panel.hpp"

namespace tailtrain::builtin {

/// All the panels within some distance of 0, as one power series. Towards 0 they are many, and few arguments tell them
/// apart.
class LowPanels {
 public:
  /// The series holds to rounding while |z| times that distance is within this.
  static constexpr double reach = 0.5;

  /// None yet.
  LowPanels() = default;
  LowPanels(const LowPanels& below, const Panel& next);

  /// E[exp(z X) - 1 | X in them]
  [[nodiscard]] Complex change(Complex z) const;

  double farthest = 0, mass = 0, log_mass = -infinity;

 private:
  /// E (X / farthest)^n / n!, given that X is in them.
  std::array<double, 16> moments_{};
};

}  // namespace tailtrain::builtin
