#pragma once

#include "engine/inversion/contour.hpp"

namespace tailtrain {

/// Finds where the CF of the rows with a density rises again, from its values alone. Claims that are alike in size make
/// it do so, whether or not a plugin says so.
///
/// However narrow such a revival is, log |CF| takes an octave to climb to the first one, so a few values an octave show
/// it. Each later octave holds a lower one, and needs no search.
class PeakScan {
 public:
  PeakScan(const Transform& transform, const Contour& contour) : transform_(transform), contour_(contour) {}

  /// Heights are of |M| / M(theta).
  struct Peak {
    double k, height;
    /// The lowest height since the peak before it.
    double trough;
  };

  /// The first few, among those below mode `end` at least.
  [[nodiscard]] std::span<const Peak> peaks(double end);
  /// Whether the values seen between two modes all lie well below a peak.
  [[nodiscard]] bool stands_above(const Peak& peak, double from, double to) const;

 private:
  [[nodiscard]] double log_height(double k) const;
  void climb_peak(std::size_t sample, double log_trough);

  const Transform& transform_;
  const Contour& contour_;
  /// log |M| of the rows with a density, at modes that rise geometrically, and at each peak.
  std::vector<double> samples_, log_peaks_;
  std::vector<Peak> peaks_;
  double log_trough_ = infinity;
};

}  // namespace tailtrain
