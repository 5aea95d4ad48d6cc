/// The numbers behind the vector forms of exp, log, sin and atan.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::builtin {

/// What a double leaves out of log 2.
inline constexpr double ln2_rest = 2.3190468138462996e-17;
/// Their sum is pi / 2 to 160 bits.
inline constexpr std::array half_pi_parts{1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33};

/// 1 / n! for n = first, first + stride, ...
template <std::size_t size>
constexpr std::array<double, size> inverse_factorials(int first, int stride) {
  std::array<double, size> out{};
  double factorial = 1;
  for (int n = 1, i = 0; i < static_cast<int>(size); ++n) {
    factorial *= n;
    if (n == first + i * stride) out[i++] = 1 / factorial;
  }
  return out;
}

/// 1/3, 1/5, ...
template <std::size_t size>
constexpr std::array<double, size> inverse_odd_numbers() {
  std::array<double, size> out{};
  for (std::size_t i = 0; i < size; ++i) out[i] = 1 / static_cast<double>(2 * i + 3);
  return out;
}

}  // namespace tailtrain::builtin
