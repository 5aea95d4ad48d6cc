#pragma once

#include <numbers>
#include <tailtrain/types.hpp>

namespace tailtrain::numbers {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double pi = std::numbers::pi;
inline constexpr double two_pi = 2 * pi;
inline constexpr double ln2 = std::numbers::ln2;

/// exp(z) - 1 without cancellation.
inline Complex expm1(Complex z) {
  if (z.real() < -700) return -1;
  const double half_sine = std::sin(z.imag() / 2);
  return {std::expm1(z.real()) * std::cos(z.imag()) - 2 * half_sine * half_sine,
          std::exp(z.real()) * std::sin(z.imag())};
}

/// log(1 + z), with relative accuracy near 0.
inline Complex log1p(Complex z) {
  const double angle = std::atan2(z.imag(), 1 + z.real());
  if (std::norm(z) > 0.25) return {std::log(std::hypot(1 + z.real(), z.imag())), angle};
  return {std::log1p(2 * z.real() + std::norm(z)) / 2, angle};
}

/// exp(z), and 0 where it underflows whatever the phase.
inline Complex exp(Complex z) { return z.real() < -745 ? Complex{} : std::polar(std::exp(z.real()), z.imag()); }

/// exp(2 pi i turns)
inline Complex turn(double turns) { return std::polar(1.0, two_pi * (turns - std::rint(turns))); }

/// log(exp(a) + exp(b))
inline double log_add(double a, double b) {
  const double high = std::max(a, b);
  return std::isinf(high) ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

/// |Re z| + |Im z|, within a factor sqrt(2) of |z| and far cheaper.
inline double magnitude(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

}  // namespace tailtrain::numbers
