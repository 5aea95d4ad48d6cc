#include "tails/kummer.hpp"

#include <utility>

#include "tails/trapezoid.hpp"

namespace tailtrain::builtin {
namespace {

/// For rounding, and for a rule that was fitted to the integrand rather than to its modulus.
constexpr double bound_margin = 0.01;

/// sum (a)_n (1 - b)_n / (n! s^n), if this asymptotic series gets to rounding level without first growing.
std::optional<Complex> end_point_series(double a, double b, Complex s) {
  const Complex inverse = 1.0 / s;
  Complex term = 1, sum = 1;
  for (int n = 0; n < 80; ++n) {
    term *= inverse * ((a + n) * (1 - b + n) / (n + 1));
    sum += term;
    if (abs_squared(term) < 1e-34) return sum;
    if (abs_squared(term) > 9) break;
  }
  return {};
}

}  // namespace

Kummer::Kummer(double a, double b) : a_(a), b_(b) {
  const Wide c = static_cast<Wide>(a) + b;
  const Wide of_a = stirling_remainder(a), of_b = stirling_remainder(b), of_c = stirling_remainder(c);
  const auto end_point_weight = [&](Wide own, Wide other, Wide of_other) {
    return static_cast<double>((other - 0.5L) * std::log1p(own / other) - own + of_c - of_other);
  };
  left_weight_ = end_point_weight(a, b, of_b);
  right_weight_ = end_point_weight(b, a, of_a);
  peak_ = std::log(a / c * b / (2 * std::numbers::pi_v<Wide>)) / 2 + of_c - of_a - of_b;
}

Kummer Kummer::mirrored() const {
  Kummer other = *this;
  std::swap(other.a_, other.b_);
  std::swap(other.left_weight_, other.right_weight_);
  return other;
}

Wide Kummer::log_kernel(Wide x, Wide y) const {
  const Wide c = static_cast<Wide>(a_) + b_, mean = a_ / c, rest = b_ / c, offset = x < y ? x - mean : rest - y;
  const auto log_ratio = [](Wide to, Wide from, Wide change) {
    return 2 * std::abs(change) < from ? std::log1p(change / from) : std::log(to / from);
  };
  return peak_ + a_ * log_ratio(x, mean, offset) + b_ * log_ratio(y, rest, -offset);
}

std::optional<Complex> Kummer::by_series(Complex z) const {
  // Within these limits the terms fall geometrically, and cancel by no more than the extended precision has to spare.
  constexpr double reach = std::numeric_limits<Wide>::digits > 60 ? 6 : 1;
  const double c = a_ + b_, size = std::abs(z) + std::max(0.0, -z.real());
  if (size * a_ > reach * c / 2 && size > reach) return {};
  if (size > std::max(reach, c / 2)) return {};
  const Wide x = z.real(), y = z.imag(), total = static_cast<Wide>(a_) + b_;
  Wide real = 1, imaginary = 0, sum_real = 0, sum_imaginary = 0;
  for (Wide n = 0; real * real + imaginary * imaginary > 1e-36L * (sum_real * sum_real + sum_imaginary * sum_imaginary);
       ++n) {
    const Wide ratio = (a_ + n) / ((total + n) * (n + 1)), next = ratio * (real * x - imaginary * y);
    imaginary = ratio * (real * y + imaginary * x);
    real = next;
    sum_real += real;
    sum_imaginary += imaginary;
  }
  const Complex change(static_cast<double>(sum_real), static_cast<double>(sum_imaginary));
  if (abs_squared(change) < 0.25) return complex_log1p(change);
  return complex_log({static_cast<double>(1 + sum_real), change.imag()});
}

/// Watson's lemma at each end of [0, 1].
std::optional<Complex> Kummer::by_end_points(Complex z) const {
  const double c = a_ + b_;
  if (std::abs(z) < std::max(c, 6.0)) return {};
  const auto left_series = end_point_series(a_, b_, -z);
  if (!left_series) return {};
  const Complex left = left_weight_ - a_ * complex_log(-z / c) + complex_log(*left_series);
  const Complex right = right_weight_ - b_ * complex_log(z / c);
  // The right end's series is at most about 2^a.
  if (right.real() + z.real() + a_ < left.real() - 45) return left;
  const auto right_series = end_point_series(b_, a_, z);
  if (!right_series) return {};
  // The phase of exp(z) is reduced on its own, before anything small is added to it.
  return log_add(left, right + z.real() + complex_log(*right_series * cis(z.imag())));
}

/// With w = z / 2 and t = 2 x - 1, exp(w t) is the sum over all whole n of I_n(w) T_n(t). The means of the Chebyshev
/// polynomials follow from a recurrence upwards, and the Bessel functions from Miller's downwards, up to a factor that
/// the same sum at t = -1 fixes. Its error is absolute, so the tilt must be mild.
std::optional<Complex> Kummer::by_chebyshev(Complex z) const {
  constexpr double reach = 200, mildest = 5;
  const double size = std::abs(z);
  const Wide c = static_cast<Wide>(a_) + b_;
  if (std::numeric_limits<Wide>::digits < 60 || size > reach || size < 1) return {};
  // The transform at Re z, by Jensen's bound or by its limit at the lower end.
  const double fall = std::max(-z.real(), 0.0) / (a_ + b_);
  if (std::max(z.real(), std::min(a_ * fall, a_ * std::log1p(fall) - left_weight_)) > mildest) return {};
  // Past its turning point I_n falls like Airy's function.
  const auto last = static_cast<std::size_t>(size / 2 + 13.5 * std::cbrt(size / 2) + 8);
  std::array<Wide, 180> means{1, (a_ - static_cast<Wide>(b_)) / c};
  for (std::size_t n = 1; n < last; ++n)
    means.at(n + 1) = (2 * (a_ - static_cast<Wide>(b_)) * means[n] - (c - n) * means[n - 1]) / (c + n);
  const std::complex<Wide> step = 4.0L / std::complex<Wide>(z);
  std::complex<Wide> later = 0, bessel = 1, sum = 0, at_zero = 0;
  for (std::size_t n = last; n > 0; --n) {
    sum += means[n] * bessel;
    at_zero = bessel - at_zero;
    later = std::exchange(bessel, later + static_cast<Wide>(n) * step * bessel);
  }
  const std::complex<Wide> ratio = (bessel + 2.0L * sum) / (bessel - 2.0L * at_zero);
  const Complex change(ratio - 1.0L);
  return abs_squared(change) < 0.25 ? complex_log1p(change) : complex_log(Complex(ratio));
}

/// The trapezoid rule in v = logit(x) - logit(centre), for Re z < a + b. Lifting v by i phi bends [0, 1] into an arc on
/// which exp(i omega x) decays; past the last feature on each side the steps grow double exponentially.
Complex Kummer::by_contour(Complex z, bool modulus) const {
  const double theta = z.real(), c = a_ + b_;
  // The centre is the mode of the tilted integrand, with shapes under 1 raised to 1 to keep it off the long tails.
  const double a = std::max(a_, 1.0), b = std::max(b_, 1.0), lean = a + b + theta;
  const double root =
      theta <= 0 ? std::hypot(lean, 2 * std::sqrt(-theta * b)) : std::hypot(a + b - theta, 2 * std::sqrt(theta * a));
  const double x = 2 * a / (a + b - theta + root), y = lean > 0 ? 2 * b / (lean + root) : (root - lean) / (-2 * theta);
  const double centre = x < y ? x : 1 - y, rest = x < y ? 1 - x : y;
  // Only a gentle integrand stays bounded on arcs higher than the semicircle.
  const double phi = std::min(c + std::abs(theta) <= 5 ? 1.1 : 0.65, 1.2 / std::sqrt(centre * rest * root));
  const double step = trapezoid_step(phi), outer = 0.2 / (std::abs(z) + a + b);
  const double left = outer * rest / centre, right = outer * centre / rest;

  const Complex sum = sum_outwards([&](int j) -> RuleTerm {
    const double up = std::expm1(j * step), down = std::expm1(-j * step);
    const Complex v(j * step + right * up - left * down, phi);
    // Seen from the nearer end of [0, 1], nothing overflows.
    const bool near_zero = v.real() < std::log(rest / centre);
    const Complex w = near_zero ? v : -v, growth = complex_expm1(w);
    const double near = near_zero ? centre : rest, far = near_zero ? rest : centre;
    const bool close = abs_squared(near * growth) < 0.25;
    const Complex divisor = close ? 1.0 + near * growth : far + near * complex_exp(w);
    const Complex kernel =
        (near_zero ? a_ : b_) * w - c * (close ? complex_log1p(near * growth) : complex_log(divisor));
    const Complex moved = growth / divisor * (near_zero ? centre * rest : -centre * rest);
    // The height of the arc, without the cancellation in `moved` far from the centre.
    const double height = centre * rest * std::exp(w.real()) * std::sin(phi) / abs_squared(divisor);
    const double slope = 1 + right * (1 + up) + left * (1 + down);
    const double bound = slope * std::exp(kernel.real() + theta * moved.real());
    const double size = bound * std::exp(-z.imag() * height);
    if (modulus || size == 0) return {size + 1e-17 * bound, bound};
    return {size * cis(kernel.imag() + theta * height + z.imag() * moved.real()), bound};
  });
  const Wide level = x < y ? log_kernel(x, 1 - static_cast<Wide>(x)) : log_kernel(1 - static_cast<Wide>(y), y);
  return Complex(static_cast<double>(level + static_cast<Wide>(theta) * centre), z.imag() * centre) +
         complex_log(sum * step);
}

Complex Kummer::cgf(Complex z) const {
  if (const auto k = by_series(z)) return *k;
  // E exp(z X) = exp(z) E exp(-z (1 - X)), and the conjugate keeps the argument in the upper half plane.
  if (z.real() > 0) {
    // A small mean would be lost in that sum, unless the tilt is strong enough to move it.
    if (z.real() < a_ + b_ && a_ < b_) return past_series(z);
    return z + std::conj(mirrored().cgf(-std::conj(z)));
  }
  if (b_ < a_) {
    if (const auto k = mirrored().by_series(-z)) return z + *k;
  }
  return past_series(z);
}

Complex Kummer::past_series(Complex z) const {
  if (const auto k = by_end_points(z)) return *k;
  const auto k = by_chebyshev(z);
  return k ? *k : by_contour(z, false);
}

double Kummer::log_bound(Complex z) const {
  const double c = a_ + b_;
  if (z.imag() > 2 * (std::abs(z.real()) * std::sqrt(c) + a_ * b_ + 4) + c) {
    // By the rays straight up from the two ends, on which |1 + i t| < exp(t / 2). This far out they give little away.
    const auto from_end = [&](double own, double other) { return -own * std::log((z.imag() - other / 2) / c); };
    return log_add(left_weight_ + from_end(a_, b_), right_weight_ + z.real() + from_end(b_, a_)).real() + bound_margin;
  }
  if (z.real() > 0 && !(z.real() < c && a_ < b_)) return z.real() + mirrored().log_bound(-std::conj(z));
  return by_contour(z, true).real() + bound_margin;
}

}  // namespace tailtrain::builtin
