/// Numbers of 32 bits as doubles.
#pragma once

#include <array>
#include <charconv>
#include <cmath>

namespace tailtrain::python {

/// The double nearest to the shortest decimal that gives `narrow` back: 0.45f becomes 0.45. Widened bit for bit it
/// would be 0.449999988, and amounts that lie on a lattice would no longer do so.
inline double widened(float narrow) {
  // Below 2^24 a whole number is exact, and so its own shortest decimal.
  if (!std::isfinite(narrow) || (std::abs(narrow) < 0x1p24F && narrow == std::trunc(narrow))) return narrow;
  std::array<char, 32> text{};
  const auto spelt = std::to_chars(text.begin(), text.end(), narrow, std::chars_format::scientific);
  double wide = 0;
  std::from_chars(text.begin(), spelt.ptr, wide);
  return wide;
}

}  // namespace tailtrain::python
