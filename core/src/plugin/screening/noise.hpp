/// The rounding in a plugin's CF, as measured.
#pragma once

#include "plugin/screening/screened_row.hpp"

namespace tailtrain {

struct MeasuredNoise {
  /// The most by which the CF is off, where that passes what the plugin declares; else 0.
  double excess = 0;
  /// Where it is off the most.
  double omega = 0;
  /// Whether the noise grows towards 0, as where a formula divides a difference by a power of omega.
  bool cancels = false;
  /// Whether it is well above rounding at the lowest frequency tried. Far from 0, a law cancels only below that.
  bool lingers = false;
};

/// By differences of close values (More and Wild, "Estimating computational noise", 2011), from above the main lobe to
/// far within it.
MeasuredNoise measure_noise(const ScreenedRow& screened, const Scales& scales);

/// For a CF that cancels. Its error is infinite if the CF has no digits at any frequency tried.
SeriesAtZero fit_series_at_zero(const ScreenedRow& screened, const Scales& scales);

}  // namespace tailtrain
