#pragma once

#include "plugin/heuristics.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// The CGF near 0, from a polynomial through the CF's values at frequencies where they still have their digits.
struct SeriesAtZero {
  /// With u = z / (i reach) and t = u^2, E exp(z (X - centre)) = 1 + t even(t) + i u odd(t), for |z| < radius.
  double centre = 0, reach = 0, radius = 0;
  /// Chebyshev series on [0, 1].
  std::vector<double> even, odd;
  /// In the CF: of the series within its radius, and of the plugin beyond.
  double error = infinity;

  [[nodiscard]] Complex cgf(Complex z) const;
};

/// One row of a plugin, with weight and count 1, as far as the host believes it.
struct ScreenedRow {
  std::shared_ptr<const Batch> law;
  Facts facts;
  /// Takes the place of the plugin's CGF near 0, where that cancels.
  std::optional<SeriesAtZero> series = {};
  bool has_envelope = true, has_lists = true, has_closed_form = true;

  void cgf(std::span<const Complex> z, std::span<Complex> out) const;
  /// NaN where the plugin fails.
  [[nodiscard]] Complex try_cgf(Complex z) const;
  /// What `facts` allows in a value `k` of the CGF, as a share of the transform at Re z.
  [[nodiscard]] double declared_noise(Complex z, Complex k) const;
  /// Whether a series meets the law on one side of the real axis. A tilt may bring out a part too faint for the fit.
  [[nodiscard]] bool agrees_with(const SeriesAtZero& fit, double strip_edge) const;
};

/// The lengths that tell at which frequencies to try a law.
struct Scales {
  /// The CF falls from 1 at about 1 / width.
  double width;
  /// No part of the law that shows in its CF lies much further from the bulk.
  double farthest;
};

/// Empty for a constant.
std::optional<Scales> scales_of(const ScreenedRow& screened);

}  // namespace tailtrain
