#pragma once

#include <tailtrain/sdk/distribution.hpp>

#include "nesting/low_panels.hpp"

namespace tailtrain::builtin {

/// A law on [0, infinity) made of atoms and polynomial panels, both in ascending order.
struct Piecewise {
  std::vector<Atom> atoms;
  std::vector<Panel> panels;
  /// |CF - 1| is at least about min(1, |z| typical) * positive: what lies far under that can be skipped.
  double typical = 1, positive = 1;

  /// Entry i stands for the first i panels.
  std::vector<LowPanels> low{LowPanels()};

  void add(const Panel& panel);
  /// Those that no series stands for at an argument of this size.
  [[nodiscard]] std::span<const Panel> high_panels(double size) const;
  [[nodiscard]] Complex cgf(Complex z) const;
  [[nodiscard]] Complex atomic_cgf(Complex z) const;
  [[nodiscard]] double log_envelope(double theta, double omega) const;
  /// What the panels' errors may add to the transform, relative to its value at theta, whose log is `tilt`.
  [[nodiscard]] double error(double theta, double tilt) const;
  /// E[(X - about)^power; from < X < to]
  [[nodiscard]] long double moment(double about, int power, double from, double to) const;
};

}  // namespace tailtrain::builtin
