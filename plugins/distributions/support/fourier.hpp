#pragma once

#include <span>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// The real coefficients of a power series, modulo a size that is a power of two, from its values at
/// exp(2 pi i j / size) for j from 0 to size / 2. By Stockham's FFT.
inline std::vector<double> folded_coefficients(std::span<const Complex> upper_half) {
  const std::size_t half = upper_half.size() - 1, size = 2 * half;
  std::vector<Complex> values(upper_half.begin(), upper_half.end()), next(size);
  for (std::size_t j = half; j-- > 1;) values.push_back(std::conj(upper_half[j]));
  for (std::size_t run = half; run > 0; run /= 2) {
    for (std::size_t first = 0; first < half; first += run) {
      const Complex root = cis(-pi * static_cast<double>(first) / static_cast<double>(half));
      for (std::size_t j = 0; j < run; ++j) {
        const Complex even = values[2 * first + j], odd = root * values[2 * first + run + j];
        next[first + j] = even + odd;
        next[first + half + j] = even - odd;
      }
    }
    values.swap(next);
  }
  std::vector<double> coefficients(size);
  for (std::size_t n = 0; n < size; ++n) coefficients[n] = values[n].real() / static_cast<double>(size);
  return coefficients;
}

}  // namespace tailtrain::builtin
