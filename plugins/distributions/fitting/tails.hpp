/// A law as a survey or a fit sees it: two tails, and the places where they are not smooth.
#pragma once

#include <functional>
#include <span>
#include <tailtrain/sdk/composition.hpp>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// Probabilities under this are taken as 0.
inline constexpr double least_probability = 1e-300;

/// Y, moved to the nearest point of [lower, upper]. In what follows, `up` chooses the upper tail.
struct TailPair {
  /// P(Y > y) or P(Y <= y).
  std::function<Estimate(bool up, double y)> at;
  double lower = -infinity, upper = infinity;
  /// Y's own atoms in [lower, upper], and its kinks with a mass of 0; ascending.
  std::vector<Atom> breakpoints = {};
  /// Optional, and may decline: the density at points that run one way between two breakpoints, far quicker than `at`.
  std::function<bool(std::span<const double> y, std::span<double> out)> densities = {};

  [[nodiscard]] double end(bool up) const { return up ? upper : lower; }

  /// P(Y >= y) or P(Y < y).
  [[nodiscard]] Estimate just_below(bool up, double y) const {
    const Estimate tail = at(up, y);
    const auto atom = std::ranges::lower_bound(breakpoints, y, {}, &Atom::value);
    if (atom == breakpoints.end() || atom->value != y) return tail;
    return {std::max(tail.value + (up ? atom->mass : -atom->mass), 0.0), tail.error + 2 * epsilon * atom->mass};
  }
  /// P(Y > y) or P(Y < y).
  [[nodiscard]] Estimate beyond(bool up, double y) const { return up ? at(up, y) : just_below(up, y); }
  /// P(Y >= y) or P(Y <= y).
  [[nodiscard]] Estimate from(bool up, double y) const { return up ? just_below(up, y) : at(up, y); }

  /// The breakpoints strictly between two points, which may come in either order.
  [[nodiscard]] std::span<const Atom> between(double one, double other) const {
    const auto first = std::ranges::upper_bound(breakpoints, std::min(one, other), {}, &Atom::value);
    return {first, std::ranges::lower_bound(first, breakpoints.end(), std::max(one, other), {}, &Atom::value)};
  }

  /// The mass inside (lower, upper) that no atom holds. It keeps its digits where the atoms hold nearly all.
  [[nodiscard]] Estimate continuous_mass() const {
    Estimate mass;
    double start = lower;
    const auto add_up_to = [&](double stop) {
      const bool up = std::isfinite(start) && at(false, start).value > 0.5;
      const Estimate first = std::isfinite(start) ? at(up, start) : Estimate{};
      const Estimate last = std::isfinite(stop) ? just_below(up, stop) : Estimate{up ? 0.0 : 1.0};
      mass = {mass.value + std::abs(last.value - first.value), mass.error + first.error + last.error};
      start = stop;
    };
    for (const Atom& atom : between(lower, upper)) add_up_to(atom.value);
    if (start < upper) add_up_to(upper);
    return mass;
  }
};

/// The distance between neighbouring numbers, at most, on a stretch.
inline double spacing_on(double from, double to) { return epsilon * std::max(std::abs(from), std::abs(to)); }

}  // namespace tailtrain::builtin
