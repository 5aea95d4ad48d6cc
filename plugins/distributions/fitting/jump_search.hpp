/// Finds what a CDF does not declare: the ends of its support, its atoms, and its noise.
#pragma once

#include "fitting/tails.hpp"

namespace tailtrain::builtin {

/// The scatter of a tail beyond the errors that it states.
struct MeasuredNoise {
  double absolute = 0, relative = 0;

  /// A tail that is this noisy beside itself somewhere has no relative accuracy.
  [[nodiscard]] double at(double tail) const {
    return relative > 1e-3 ? absolute : std::min(absolute, relative * tail);
  }
};

/// The mass of the atom at y inside the support; 0 where the CDF rises about as much over the numbers next to y.
Estimate jump_at(const TailPair& law, double y);

/// Moves an infinite end in to where the tail breaks off, if it does, and adds the atoms found to the breakpoints.
MeasuredNoise search_for_jumps(TailPair& law, double guess, double stride);

}  // namespace tailtrain::builtin
