#include "tails/zolotarev.hpp"

#include "support/complex_math.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {
namespace {

/// The logit of an angle that is 1e-130 of the range from its end.
constexpr double farthest_logit = 300;

/// The sine of either of two angles that add up to pi, from the one that is not rounded away.
double sine_of_smaller(double a, double b) { return std::sin(std::min(a, b)); }

}  // namespace

Zolotarev::Zolotarev(double alpha, double beta, double x) : alpha_(alpha), beta_(beta), x_(x), range_(pi) {
  if (alpha == 1) {
    offset_ = std::log(2 / pi) - pi * x / (2 * beta);
  } else {
    const Wide half_pi = std::numbers::pi_v<Wide> / 2, skew = beta / std::tan(half_pi * (1 - static_cast<Wide>(alpha)));
    const Wide range = half_pi + std::atan(skew) / alpha;
    range_ = static_cast<double>(range);
    short_ = alpha < 1 && beta == 1 ? 0 : static_cast<double>(2 * half_pi - range);
    short_scaled_ = alpha == 2 || (alpha > 1 && beta == -1) ? 0 : static_cast<double>(2 * half_pi - alpha * range);
    power_ = alpha / (alpha - 1);
    log_size_ = static_cast<double>(std::log1p(skew * skew) / (2 * alpha));
    if (x == 0) return;
    offset_ =
        static_cast<double>(power_ * std::log(static_cast<Wide>(x)) - std::log1p(skew * skew) / (2 * (alpha - 1)));
  }
  double small = alpha > 1 ? farthest_logit : -farthest_logit, large = -small;
  floor_ = std::exp(log_g(small));
  const double target = std::log1p(floor_);
  for (int halving = 0; halving < 62; ++halving) {
    split_ = (small + large) / 2;
    (log_g(split_) < target ? small : large) = split_;
  }
  while (width_ > epsilon && std::abs(log_g(split_ + width_) - log_g(split_ - width_)) > 4) width_ /= 2;
}

double Zolotarev::log_g(double u) const {
  // Only the excess feels anything this close to an end. There g is a power of the distance to it.
  if (std::abs(u) > farthest_logit) {
    const double slope = u > 0 && alpha_ > 1 && short_scaled_ > 0 ? 1 - power_ : 0;
    return log_g(std::copysign(farthest_logit, u)) + slope * (u - farthest_logit);
  }
  const double odds = std::exp(u), right = range_ / (1 + odds), left = right * odds;
  const double cosine = sine_of_smaller(right, short_ + left);
  if (alpha_ == 1) {
    const double lever = (1 - beta_) * pi / 2 + beta_ * left;
    return offset_ + std::log(lever / cosine) - lever * std::cos(left) / (cosine * beta_);
  }
  const double sine = sine_of_smaller(alpha_ * left, short_scaled_ + alpha_ * right);
  const double mixed = sine_of_smaller(
      alpha_ * left + right, alpha_ > 1 ? short_scaled_ + (alpha_ - 1) * right : short_ + (1 - alpha_) * left);
  return offset_ + power_ * std::log(cosine / sine) + std::log(mixed / cosine);
}

/// The integral of exp(integrand(log g)) over the angle, over pi, where the integrand has been multiplied by
/// exp(level). A double exponential rule runs outwards from each side of the split, and its step is halved until it
/// settles.
template <class Integrand>
Estimate Zolotarev::integral(double level, const Integrand& integrand) const {
  // Rounding swamps the shape of the integrand, but the answer's logarithm is all in its level.
  if (level > 1e9) return {-level, 50 + 1e-13 * std::min(level, 1e308)};
  const double first = -3.75, last = std::log((farthest_logit + 50 * std::abs(power_)) / width_);
  const auto at = [&](double t) {
    const double pull = std::exp(-t), distance = width_ * std::exp(t - pull);
    double sum = 0;
    for (const double u : {split_ - distance, split_ + distance}) {
      sum += std::exp(integrand(log_g(u)) - std::abs(u)) / square(1 + std::exp(-std::abs(u)));
    }
    return sum * distance * (1 + pull);
  };
  CompensatedSum sum;
  double step = 0.25, value = 0, change = infinity;
  for (int j = 0; first + j * step < last; ++j) sum.add(at(first + j * step));
  value = sum.value() * step;
  const double rounding = 8 * epsilon * (4 + std::abs(split_) + level * (1 + std::abs(power_) + std::abs(offset_)));
  for (; step > 1.0 / 256 && change > rounding * value; step /= 2) {
    for (int j = 0; first + j * step < last; ++j) sum.add(at(first + (j + 0.5) * step));
    change = std::abs(sum.value() * step / 2 - value);
    value = sum.value() * step / 2;
  }
  const double log = std::log(value * range_ / pi) - level;
  return {log, change / value + rounding + epsilon * std::abs(log)};
}

Estimate Zolotarev::at_zero(double value) const {
  return {std::log(value), 16 * epsilon * (1 + log_size_ + 1 / alpha_)};
}

Estimate Zolotarev::tail(bool upper) const {
  if (is_at_zero()) return at_zero((upper ? range_ : short_) / pi);
  const Estimate part = upper == (alpha_ > 1)
                            ? integral(floor_, [&](double log) { return floor_ - std::exp(log); })
                            : integral(0, [](double log) { return std::log(-std::expm1(-std::exp(log))); });
  if (upper || short_ == 0) return part;
  // P(X <= 0) comes on top.
  const double total = short_ / pi + std::exp(part.value);
  return {std::log(total), part.error * std::exp(part.value) / total + 4 * epsilon};
}

Estimate Zolotarev::density() const {
  if (is_at_zero())
    return at_zero(std::tgamma(1 + 1 / alpha_) * sine_of_smaller(range_, short_) / pi / std::exp(log_size_));
  const Estimate part =
      integral(floor_, [&](double log) { return log > largest_exponent ? -infinity : log + (floor_ - std::exp(log)); });
  const double factor = alpha_ == 1 ? pi / (2 * beta_) : std::abs(power_) / x_;
  // The whole integral lies in the step, so it feels the rounding of g there.
  return {part.value + std::log(factor), part.error + 4 * epsilon * (std::abs(offset_) + std::abs(power_))};
}

/// The integral over x of exp(-x^p V) is an incomplete gamma function.
Estimate Zolotarev::excess() const {
  if (is_at_zero())
    return at_zero(std::tgamma(1 / power_) * sine_of_smaller(range_, short_) / pi * std::exp(log_size_));
  const Wide shape = 1 / power_, log_factor = wide_log_gamma(1 + shape) + floor_;
  // Past this the incomplete gamma function underflows even in extended precision.
  if (floor_ > 1e4) return {-floor_, std::log(floor_) + std::abs(std::log(x_)) + 1e-13 * floor_ + 10};
  const Estimate part = integral(floor_, [&](Wide log) {
    const Wide upper =
        log < -50 ? -std::expm1(shape * log - wide_log_gamma(1 + shape)) : wide_gamma_tail(shape, std::exp(log), true);
    return static_cast<double>(log_factor - shape * log + std::log(upper));
  });
  return {part.value + std::log(x_), part.error + 4 * epsilon * (std::abs(std::log(x_)) + power_)};
}

}  // namespace tailtrain::builtin
