/// Complex functions that keep their relative accuracy near 0 and do not overflow on the way.
#pragma once

#include <numbers>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

inline constexpr double pi = std::numbers::pi;
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// exp overflows a little above this.
inline constexpr double largest_exponent = 700;

inline double square(double x) { return x * x; }
/// |z|^2. The standard `norm` goes through a square root.
inline double abs_squared(Complex z) { return square(z.real()) + square(z.imag()); }
/// exp(i angle)
inline Complex cis(double angle) { return {std::cos(angle), std::sin(angle)}; }

/// exp(z); 0 wherever the modulus underflows, whatever the phase, and real for a real z even at overflow.
inline Complex complex_exp(Complex z) {
  const double modulus = std::exp(z.real());
  return modulus == 0 || z.imag() == 0 ? Complex(modulus) : modulus * cis(z.imag());
}

/// exp(z) - 1
inline Complex complex_expm1(Complex z) {
  if (std::abs(z.real()) > 1) return complex_exp(z) - 1.0;
  const double growth = std::expm1(z.real());
  const Complex half = cis(z.imag() / 2);
  const double twice_sine = 2 * (1 + growth) * half.imag();
  return {growth - twice_sine * half.imag(), twice_sine * half.real()};
}

/// The principal logarithm, to an absolute error of a few ulps; several times quicker than `std::log`.
inline Complex complex_log(Complex z) {
  const double size = abs_squared(z);
  const double modulus = std::isnormal(size) ? std::log(size) / 2 : std::log(std::abs(z));
  return {modulus, std::atan2(z.imag(), z.real())};
}

/// log(1 + z)
inline Complex complex_log1p(Complex z) {
  if (abs_squared(z) > 0.25) return complex_log(1.0 + z);
  return {std::log1p(z.real() * (2 + z.real()) + square(z.imag())) / 2, std::atan2(z.imag(), 1 + z.real())};
}

/// log(exp(a) + exp(b)) on some branch. Either real part may be -infinity.
inline Complex log_add(Complex a, Complex b) {
  if (a.real() < b.real()) std::swap(a, b);
  return std::isinf(a.real()) ? a : a + complex_log1p(complex_exp(b - a));
}

/// log(1 - p + p exp(k)): the CGF of a variable that is 0, or with probability p one whose CGF is k.
inline Complex log_thinned(double p, Complex k) {
  if (p == 0) return 0;
  if (p == 1) return k;
  if (k.real() > largest_exponent) return log_add(std::log1p(-p), k + std::log(p));
  const Complex change = p * complex_expm1(k);
  return abs_squared(change) <= 0.25 ? complex_log1p(change) : complex_log(1 - p + p * complex_exp(k));
}

/// log(sinh(z) / z) on some branch: the CGF of the uniform law on [-1, 1].
inline Complex log_sinhc(Complex z) {
  if (z.real() < 0) z = -z;
  if (abs_squared(z) > 1) return z + complex_log(-complex_expm1(-2.0 * z)) - complex_log(z) - std::numbers::ln2;
  const Complex z2 = z * z;
  Complex rest = 0;
  for (int n = 18; n >= 2; n -= 2) rest = z2 * (1.0 + rest) * (1.0 / (n * (n + 1)));
  return complex_log1p(rest);
}

/// out[i] = function(in[i])
template <class In, class Out, class Function>
void map_each(std::span<const In> in, std::span<Out> out, const Function& function) {
  for (std::size_t i = 0; i < in.size(); ++i) out[i] = function(in[i]);
}

/// Neumaier's compensated sum: its error does not grow with the number of terms.
class CompensatedSum {
 public:
  void add(double term) {
    const double next = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - next) + term : (term - next) + sum_;
    sum_ = next;
  }
  [[nodiscard]] double value() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0, lost_ = 0;
};

class ComplexSum {
 public:
  void add(Complex term) {
    real_.add(term.real());
    imaginary_.add(term.imag());
  }
  [[nodiscard]] Complex value() const { return {real_.value(), imaginary_.value()}; }

 private:
  CompensatedSum real_, imaginary_;
};

}  // namespace tailtrain::builtin
