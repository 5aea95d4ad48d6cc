#pragma once

#include <array>

#include "sum/sum.hpp"

namespace tailtrain {

/// The points origin + n * step. Amounts are taken as on it when they miss it by rounding alone.
struct Lattice {
  /// 0 when there is no lattice.
  double step = 0;
  double origin = 0;
  /// About the size of the terms that cancel in a sum; their rounding stays.
  double cancelled = 0;

  explicit operator bool() const { return step > 0; }
  /// (x - origin) / step, made whole where it misses a whole number by rounding alone.
  [[nodiscard]] double position(double x) const;
  [[nodiscard]] double point(double n) const;
};

/// What is known of a law before any inversion.
struct Outline {
  /// Orders 1 to 4. Infinite where the moment diverges, NaN where it is undefined or not declared.
  std::array<Estimate, 4> cumulants;
  double lower = -infinity, upper = infinity;
  /// The probability held by atoms; exactly 1 for a discrete law.
  double atom_mass = 0;
  /// Holds every atom, where one exists.
  Lattice lattice;
  /// A rough middle and width, finite even where the moments are not. Searches start from them.
  double centre = 0, spread = 1;

  [[nodiscard]] bool discrete() const { return atom_mass == 1; }
  [[nodiscard]] double mean() const { return cumulants[0].value; }
};

/// One pass over the rows.
Outline outline_of(const Sum& sum);

}  // namespace tailtrain
