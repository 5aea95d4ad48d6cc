/// The window of the non-uniform FFT, I0(beta sqrt(1 - (d / h)^2)) / I0(beta) for |d| <= h cells, and its
/// Fourier transform, as polynomials that the compiler fits.
#pragma once

#include <array>
#include <cstddef>
#include <numbers>

namespace tailtrain::kaiser_bessel {

/// Aliasing falls as exp(-pi taps / sqrt(2)) on a grid of twice the modes: 18 taps put it under rounding.
inline constexpr std::size_t taps = 18;

namespace fitting {

inline constexpr long double pi = std::numbers::pi_v<long double>;
inline constexpr long double half_width = taps / 2.0L;
/// The transform's main lobe ends where the first alias of the band begins.
inline constexpr long double beta = 0.75L * pi * taps;

/// The sum over k of x^k / (divisor(1) ... divisor(k)).
template <class Divisor>
constexpr long double series(long double x, Divisor divisor) {
  long double sum = 1;
  for (int k = 64; k > 0; --k) sum = 1 + sum * x / divisor(k);
  return sum;
}
constexpr long double cosine(long double x) {
  return series(-x * x, [](int k) { return 2 * k * (2 * k - 1); });
}
constexpr long double bessel_of_root(long double square) {
  return series(square / 4, [](int k) { return k * k; });
}
constexpr long double sinhc_of_root(long double square) {
  return series(square, [](int k) { return 2 * k * (2 * k + 1); });
}
inline constexpr long double peak = bessel_of_root(beta * beta);

template <std::size_t terms>
inline constexpr auto nodes = [] {
  std::array<long double, terms> x{};
  for (std::size_t i = 0; i < terms; ++i) x[i] = cosine(pi * (i + 0.5L) / terms);
  return x;
}();

/// The coefficients, lowest first, of the polynomial that meets `f` at the Chebyshev points of [-1, 1].
template <std::size_t terms, class Function>
constexpr std::array<double, terms> fit(Function f) {
  const auto& x = nodes<terms>;
  std::array<long double, terms> c{};
  for (std::size_t i = 0; i < terms; ++i) c[i] = f(x[i]);
  // Bjorck and Pereyra: divided differences, then from Newton's basis to powers.
  for (std::size_t k = 1; k < terms; ++k) {
    for (std::size_t i = terms - 1; i >= k; --i) c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - k]);
  }
  for (std::size_t k = terms - 1; k-- > 0;) {
    for (std::size_t i = k; i + 1 < terms; ++i) c[i] -= x[k] * c[i + 1];
  }
  std::array<double, terms> rounded{};
  for (std::size_t i = 0; i < terms; ++i) rounded[i] = static_cast<double>(c[i]);
  return rounded;
}

/// For a place (1 + v) / 2 into its cell: the window at each tap, then the cosine and sine of as many right angles.
constexpr long double weight(std::size_t lane, long double v) {
  if (lane >= taps) return cosine(pi / 4 * (lane == taps ? 1 + v : 1 - v));
  const long double d = (lane + 0.5L - half_width - v / 2) / half_width;
  return bessel_of_root(beta * beta * (1 - d * d)) / peak;
}

}  // namespace fitting

/// weights[power of v][lane]; see `fitting::weight`.
inline constexpr auto weights = [] {
  constexpr std::size_t terms = 15;
  std::array<std::array<double, taps + 2>, terms> table{};
  for (std::size_t lane = 0; lane < taps + 2; ++lane) {
    const auto piece = fitting::fit<terms>([lane](long double v) { return fitting::weight(lane, v); });
    for (std::size_t power = 0; power < terms; ++power) table[power][lane] = piece[power];
  }
  return table;
}();

/// The reciprocal of the transform at f cycles a cell, |f| <= 1/4, in powers of v = 2 (4 f)^2 - 1.
inline constexpr auto correction = fitting::fit<19>([](long double v) {
  using namespace fitting;
  const long double edge = pi * half_width / 2;
  return peak / (2 * half_width * sinhc_of_root(beta * beta - edge * edge * (1 + v) / 2));
});

}  // namespace tailtrain::kaiser_bessel
