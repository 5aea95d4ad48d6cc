// With a = -z scale and x = sigma N, the integrand is exp(-a e^x - x^2 / 2 sigma^2). Its saddle point is x = -w, where
// w e^w = a sigma^2, and there it is near a Gaussian of width sigma / sqrt|1 + w|.
#include "lognormal/saddle.hpp"

#include "kernels/kernels.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Leaving the saddle by this many widths makes the terms exp(1.5^2 / 2) = 3 times their sum.
constexpr double largest_turn_in_widths = 1.5;
/// Below this sigma, two terms of Laplace's expansion are exact to rounding.
constexpr double laplace_below = 1e-4;

Complex reciprocal_of(Complex z) { return std::conj(z) / abs_squared(z); }

/// The argument of z in the right half plane, to within 1% of its distance from the nearer axis.
double rough_angle(Complex z) {
  const double x = std::abs(z.real());
  const double y = std::abs(z.imag());
  const double t = y == 0 ? 0 : std::min(x, y) / std::max(x, y);
  const double from_axis = t / (1 + 0.28 * t * t);
  return std::copysign(y <= x ? from_axis : pi / 2 - from_axis, z.imag());
}

Complex rough_log(Complex z) { return {std::log(abs_squared(z)) / 2, rough_angle(z)}; }

/// Winitzki's approximation to Lambert's W(x) from l = log(1 + x); within a few percent for |x| > 1/4.
Complex rough_lambert(Complex l) { return l * (1.0 - rough_log(1.0 + l) * reciprocal_of(2.0 + l)); }

/// A point near the saddle. The change of variable is exact at any point; being near only keeps the terms tame.
struct LognormalSaddle {
  Complex w;
  /// a exp(-w)
  Complex pull;
  /// The exponent of the integrand there.
  Complex height;

  LognormalSaddle(double scale, double sigma, Complex z) {
    const double variance = square(sigma);
    const Complex a = -z * scale;
    const bool is_huge = !(abs_squared(a) < 1e150);
    const Complex log_a = is_huge ? complex_log(scale > 0 ? -z : z) + std::log(std::abs(scale)) : 0;
    const Complex x = a * variance;
    if (is_huge) {
      w = rough_lambert(log_add(0, log_a + std::log(variance)));
    } else {
      w = abs_squared(x) < 1.0 / 16 ? x * reciprocal_of(1.0 + x) : rough_lambert(rough_log(1.0 + x));
    }
    // Newton's method, until the saddle is within an eighth of its width or, for Laplace's expansion, to rounding.
    const double size = std::sqrt(abs_squared(1.0 + w));
    const double allowed = sigma < laplace_below ? 16 * epsilon * std::abs(w) * size : sigma * std::sqrt(size) / 8;
    constexpr int most_steps = 10;
    for (int step = 0;; ++step) {
      pull = is_huge ? complex_exp(log_a - w) : a * complex_exp(-w);
      const Complex gap = pull * variance - w;
      if (abs_squared(gap) <= square(allowed) || step == most_steps) break;
      w += gap * reciprocal_of(1.0 + w);
    }
    const Complex penalty = w * (w / (2 * variance));
    // A narrow law's phase is large and nearly all in -a, which then takes a single rounding.
    const bool is_narrow = sigma < 0.1 && abs_squared(w) < 0.25 && !is_huge;
    height = is_narrow ? -a - (a * complex_expm1(-w) + penalty) : -pull - penalty;
  }

  [[nodiscard]] double width(double sigma) const { return sigma / std::sqrt(std::sqrt(abs_squared(1.0 + w))); }
};

/// The trapezoid rule's error is exp(-2 pi room / step) times the integrand's growth at `room` from its line.
double trapezoid_step(double room, double turn, double width) {
  return 2 * pi * room / (40 + 0.7 * square((std::abs(turn) + room) / width));
}

}  // namespace

Complex lognormal_saddle_cgf(double scale, double sigma, Complex z) {
  if (z == 0.0 || scale == 0) return 0;
  if (z.real() * scale > 0) return infinity;
  const LognormalSaddle saddle(scale, sigma, z);
  const double variance = square(sigma);
  if (sigma < laplace_below) {
    const Complex r = reciprocal_of(1.0 + saddle.w);
    const Complex correction = variance * saddle.w * r * r * (5.0 / 24 * saddle.w * r - 1.0 / 8);
    return saddle.height + (correction - complex_log1p(saddle.w) / 2.0);
  }
  // Turning by the argument of the pull would stop the oscillation of exp(-pull e^t) altogether.
  const double width = saddle.width(sigma);
  const double swing = rough_angle(saddle.pull);
  const double turn = std::clamp(swing, -largest_turn_in_widths * width, largest_turn_in_widths * width);
  const double room = std::min(0.9 * (pi / 2 - std::abs(swing - turn)), 7 * width);
  const double step = trapezoid_step(room, turn, width);

  // The exponent at x = -w + t - i turn, less its value at -w.
  const Complex shift(0, turn);
  const Complex half = cis(-turn / 2);
  const Complex turned = saddle.pull * half * Complex(0, 2 * half.imag());
  const Complex sum = kernels().saddle_sum({.growth = -saddle.pull - turned,
                                            .constant = -turned - shift * (saddle.w + shift / 2.0) / variance,
                                            .linear = (saddle.w + shift) / variance,
                                            .quadratic = -0.5 / variance,
                                            .step = step});
  return saddle.height + complex_log(sum * (step / (sigma * std::sqrt(2 * pi))));
}

Complex lognormal_saddle_cgf(std::span<const LognormalRow> rows, Complex z) {
  ComplexSum sum;
  for (const auto& [scale, sigma, count] : rows) sum.add(count * lognormal_saddle_cgf(scale, sigma, z));
  return sum.value();
}

void push_lognormal_terms(double scale, double sigma, double theta, Sink<Term> out) {
  // One line serves every frequency. With damping, z turns through a quarter circle, so the line turns half as far.
  const LognormalSaddle saddle(scale, sigma, theta);
  const double width = saddle.width(sigma);
  const double turn = std::min(theta == 0 ? pi / 2 : pi / 4, largest_turn_in_widths * width);
  const double step = trapezoid_step(theta == 0 ? turn : 0.8 * turn, turn, width);
  const double first = -saddle.w.real() - lognormal_span * sigma;
  const int nodes = static_cast<int>((lognormal_span * sigma + (lognormal_span + 1) * width) / step) + 2;
  for (int j = 0; j < nodes; ++j) {
    const Complex x(first + j * step, turn);
    const Complex weight = step / (sigma * std::sqrt(2 * pi)) * complex_exp(-x * x / (2 * square(sigma)));
    if (weight != 0.0) out.push({weight, scale * complex_exp(x)});
  }
}

}  // namespace tailtrain::builtin
