#pragma once

#include <tailtrain/sdk/distribution.hpp>

#include "nesting/low_panels.hpp"

namespace tailtrain::builtin {

/// log E[exp(z X); X is at an atom], for a law that has the mass `rest` elsewhere.
Complex cgf_of_atoms(std::span<const Atom> atoms, double rest, Complex z);

/// A law made of atoms and polynomial panels.
class Piecewise {
 public:
  Piecewise() = default;
  /// `atoms` must outlive it. |CF - 1| is at least about min(1, |z| typical) * nonzero: what lies far under that can be
  /// skipped.
  Piecewise(std::span<const Atom> atoms, std::vector<Panel> fitted, double typical, double nonzero);

  /// Those that no series stands for at an argument of this size.
  [[nodiscard]] std::span<const Panel> high_panels(double size) const;
  [[nodiscard]] Complex cgf(Complex z) const;
  /// `atomic` is the real part of `cgf_of_atoms` at theta.
  [[nodiscard]] double log_envelope(double theta, double omega, double atomic) const;
  /// What the panels' errors may add to the CF.
  [[nodiscard]] double error() const;
  /// E max(X - x, 0) or E max(x - X, 0).
  [[nodiscard]] Estimate partial_mean(bool up, double x) const;

  /// By their farthest distance from 0.
  std::vector<Panel> panels;

 private:
  std::span<const Atom> atoms_;
  double typical_ = 1, nonzero_ = 1;
  /// Entry i stands for the first i panels.
  std::vector<LowPanels> low_;
  /// The panels from left to right.
  std::vector<std::uint32_t> ascending_;
};

}  // namespace tailtrain::builtin
