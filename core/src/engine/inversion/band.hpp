#pragma once

#include <map>

#include "engine/inversion/peak_scan.hpp"

namespace tailtrain {

/// Bounds on what the modes of a contour add from some index on, without sampling the CF: from the rows' envelopes
/// and from their steps. Revivals come on top.
class Band {
 public:
  Band(const Transform& transform, const Contour& contour);

  struct Proof {
    /// It may pass all that a lattice has.
    double modes;
    /// What the rest add at most.
    double remainder;
  };
  /// The least power of 2 whose remainder is at most `allowed`, if there are no more than `most_modes`, nor than a
  /// 60-bit grid holds.
  [[nodiscard]] std::optional<Proof> prove(Order order, double allowed, double most_modes = infinity);
  /// For a vector, whose length need be no power of 2.
  [[nodiscard]] Proof shortened(Proof proof, Order order, double allowed);

  /// What the revivals from mode k on add to an answer, over the density there, in the law tilted by `theta`.
  [[nodiscard]] double revival_above(double k, double theta, Order order);
  /// The same past a proved band, and the least that they add to the spectrum's sum, however low the density at x.
  struct Comb {
    double effect = 0, least_error = 0;
  };
  [[nodiscard]] Comb comb_past(double modes, double theta, Order order);
  /// The same for a peak that the CF is seen to have there, if it stands above the octave below k.
  [[nodiscard]] double peak_above(double k, Order order);
  /// The same for the CF's plateau, whose rare peaks a short band does not show.
  [[nodiscard]] double grain_above(double k, double theta, Order order);
  /// That grain, held within the multiples of the error `seen` in the last octave that a discrete law's can have.
  [[nodiscard]] double grain_given_seen(double grain, double seen, double k, double theta, Order order);
  /// The sd of the steps' sum under that tilt, over which the grain is spread.
  [[nodiscard]] double grain_width(double theta) { return revivals(theta).sd(); }
  /// Whether the steps' CF repeats several times between modes k and 2 k, which then show all that it can do.
  [[nodiscard]] bool repeats_within(double k, double theta);
  /// The modes below `modes`, past the main lobe, at which a revival or a plateau may add more than `allowed`.
  [[nodiscard]] std::vector<double> revivals_within(double modes, Order order, double allowed);

 private:
  [[nodiscard]] std::vector<double> hidden_peaks(double modes, Order order, double allowed);
  [[nodiscard]] double bound(double modes);
  [[nodiscard]] double octave(double modes, Order order);
  [[nodiscard]] double remainder(double modes, Order order, double allowed);
  [[nodiscard]] Revivals& revivals(double theta);
  [[nodiscard]] double effect_above(Revivals& steps, double k, double theta, Order order);
  /// The height that the other rows leave to a peak of the steps.
  [[nodiscard]] double damped(double height, double omega, double theta) const;

  const Transform& transform_;
  const Contour& contour_;
  std::map<double, double> bounds_;
  /// By tilt: those that were found under it, and those that only bound them.
  std::map<double, Revivals> revivals_, bounds_by_tilt_;
  PeakScan scan_;
};

}  // namespace tailtrain
