#pragma once

#include "engine/multilevel/setting.hpp"

namespace tailtrain::multilevel {

/// A set of outcomes that each draw some piece, of the sum or in its mirror image.
struct Outcomes {
  /// -1 for the mirror image.
  double sign = 1;
  /// No draw is past this fade.
  double top = infinity;
  /// Whether some draw is past the next lower fade as well. If not, they are a *core*.
  bool band = false;
  /// Whether those that draw atoms alone count too.
  bool atoms_alone_too = false;

  /// These outcomes are those of the base and the extra draws, less those of the base alone.
  [[nodiscard]] SizeWindow base() const { return {-infinity, band ? SizeWindow::fade_start(top) : top}; }
  [[nodiscard]] SizeWindow extra() const { return {band ? SizeWindow::fade_start(top) : -infinity, top}; }
  [[nodiscard]] bool operator==(const Outcomes&) const = default;
};

/// The own draws of each blend under a tilt, as the base and the extra of some outcomes.
class OwnDraws {
 public:
  OwnDraws(Setting& setting, const Outcomes& outcomes, const Modulation& modulation);

  struct RowAtom {
    double place, mass;
    std::size_t row;
  };
  struct Part {
    std::vector<RowAtom> atoms;
    std::vector<PieceQuadrature> pieces;
    double log_moment = -infinity;
  };
  /// Of each blend: the base, then the extra.
  [[nodiscard]] std::span<const std::array<Part, 2>> parts() const { return parts_; }

  /// For each blend, of the base and of exp(log_weight) times the extra. Each draw weighs exp(log_each) more.
  [[nodiscard]] std::vector<double> log_moments(double log_weight = 0, double log_each = 0) const;
  /// A close upper bound on log E exp(theta X) over the outcomes.
  [[nodiscard]] double log_bound() const;
  /// How many draws they have on average, under the tilt.
  [[nodiscard]] double draws() const;

 private:
  [[nodiscard]] double log_total(double log_weight, double log_each = 0) const;
  /// A weight of the extras at which they show beside the base, and still seldom come twice.
  [[nodiscard]] double log_visible_weight() const;

  const Setting& setting_;
  std::vector<std::array<Part, 2>> parts_;
};

}  // namespace tailtrain::multilevel
