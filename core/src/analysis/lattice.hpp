#pragma once

#include <vector>

namespace tailtrain {

/// A step that the sum takes about `intensity` times.
struct Step {
  /// Signed, with the row's weight in it.
  double size = 0;
  double intensity = 0;
  /// The odds of the step against staying put, which limit how far a tilt can raise its intensity.
  float odds = 0;
  /// The rounding in `size`, in units of its last place; 0 for a hint that binds no atom.
  float slop = 0;
};

/// None of them is empty.
using StepLists = std::vector<std::vector<Step>>;

/// The largest number of which every exact step is a whole multiple, but for rounding; 0 if there is none.
double common_step(const StepLists& steps);

}  // namespace tailtrain
