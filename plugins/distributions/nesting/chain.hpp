/// What laws of the form K_N(K_Y(z)) share.
#pragma once

#include "nesting/parts.hpp"

namespace tailtrain::builtin {

/// The cumulants of K_N(K_Y(z)), by Faa di Bruno's formula.
inline std::array<double, 4> chained_cumulants(const std::array<double, 4>& n, const std::array<double, 4>& y) {
  const double mean2 = square(y[0]);
  std::array<double, 4> k{times(n[0], y[0]), times(n[0], y[1]) + times(n[1], mean2),
                          times(n[0], y[2]) + 3 * times(n[1], times(y[0], y[1])) + times(n[2], mean2 * y[0]),
                          times(n[0], y[3]) + times(n[1], 4 * times(y[0], y[2]) + 3 * square(y[1])) +
                              6 * times(n[2], times(mean2, y[1])) + times(n[3], square(mean2))};
  for (std::size_t i = 0; i < 4; ++i) {
    if (std::isinf(y[i]) && n[0] != 0) k[i] = y[i];
  }
  return k;
}

/// Those of a law that is multiplied by `share` off 0, where `rest` is 1 - share with all its digits.
inline std::array<double, 4> reweighted_cumulants(double share, double rest, const std::array<double, 4>& y) {
  const double spread = share * rest;
  return chained_cumulants({share, spread, spread * (rest - share), spread * (1 - 6 * spread)}, y);
}

/// Whether a law without negative values gives its transform for every Re z < 0. That always exists, so a strip ends
/// on that side only where the left tail's digits do. Past it a value keeps the absolute error that it has at the edge.
inline bool has_laplace_transform(const Nested& law, const Facts& facts) {
  if (facts.strip_lower == 0 || facts.strip_lower == -infinity) return facts.strip_lower != 0;
  try {
    return law.cgf(Complex(4 * facts.strip_lower)).real() <= law.cgf(Complex(facts.strip_lower / 2)).real();
  } catch (const Error&) {
    return false;
  }
}

/// Whether a law's CGF keeps the -omega^2 variance / 2 that the logarithm of a CF would round away. Its bias then dies
/// out at z = 0.
inline bool is_sharp_at_zero(const Nested& law, const Facts& facts) {
  const double size = std::sqrt(facts.cumulants[1] + square(facts.cumulants[0]));
  // With no variance to size it by, a frequency far below that of any unit of money serves.
  const double omega = std::isfinite(size) && size > 0 ? 1e-11 / size : 1e-100;
  const Complex k = law.cgf(Complex(0, omega));
  return k.real() < 0 && k.real() > -1e-20;
}

}  // namespace tailtrain::builtin
