#include "tails/pareto_tail.hpp"

namespace tailtrain::builtin {
namespace {

/// From this order on, the continued fraction converges even at s = 0.
constexpr double order_for_fraction = 20;
/// A shape under this changes no probability above 1e-300 by an ulp.
constexpr double least_pareto_shape = 1e-22;

Facts pareto_facts(double xi) {
  const auto below = [&](int order, double value) { return order * xi < 1 ? value : infinity; };
  const double mean = 1 / (1 - xi), variance = square(mean) / (1 - 2 * xi);
  const double third = 2 * (1 + xi) * mean * variance / (1 - 3 * xi);
  const double kurtosis = 6 * (1 + xi * (1 - xi * (6 + 2 * xi))) / ((1 - 3 * xi) * (1 - 4 * xi));
  return {.cumulants = {below(1, mean), below(2, variance), below(3, third), below(4, kurtosis * square(variance))},
          .lower = 0,
          .upper = xi < 0 ? -1 / xi : infinity,
          .strip_lower = -infinity,
          .strip_upper = xi < 0 ? infinity : (xi == 0 ? 1 : 0),
          .noise = 6e-15,
          .bias = xi < 0 ? 4e-15 : 0,
          .cost = xi < 0 ? 4000.0 : 400.0};
}

}  // namespace

PowerTransform::PowerTransform(double xi, int extra) : xi_(xi), rate_(1 + extra * xi) {
  const Wide order = 1 / static_cast<Wide>(xi) + extra;
  if (order >= order_for_fraction + 1) return;
  pole_ = std::max(0, static_cast<int>(std::lround(order - 1)));
  const Wide offset = order - 1 - pole_;
  // log(Gamma(1 - offset) / prod (1 + offset / j)) / offset
  Wide slope = offset < -0.5L ? wide_log_gamma(1 - offset) / offset : -log_gamma_slope(-offset);
  for (int j = 1; j <= pole_; ++j) slope -= offset == 0 ? 1.0L / j : std::log1p(offset / j) / offset;
  offset_ = static_cast<double>(offset);
  slope_ = static_cast<double>(slope);
}

/// E_p(s) = s^(p-1) Gamma(1 - p) - sum (-s)^k / (k! (k + 1 - p)). Near a whole p, the first term and one of the sum
/// have poles that cancel, so they are taken together.
Complex PowerTransform::by_series(Complex s) const {
  const Complex logarithm = complex_log(s) + slope_;
  const Complex joint = offset_ == 0 ? logarithm : complex_expm1(offset_ * logarithm) / offset_;
  Complex power = 1, sum = 0;
  for (int k = 0; abs_squared(power) > 1e-36 || k <= std::min(pole_, 1); ++k) {
    sum -= k == pole_ ? power * joint : power / (k - pole_ - offset_);
    power *= -s * (1.0 / (k + 1));
  }
  return complex_exp(s) * sum;
}

Complex PowerTransform::operator()(Complex t) const {
  const double size = std::abs(t) / xi_, reach = size + t.real() / xi_;
  const bool high_order = rate_ >= order_for_fraction * xi_;
  if (reach < 1.5 && !high_order) return by_series(t / xi_) / xi_;
  // After n levels the fraction is off by about exp(-4 Re sqrt(n s)).
  const int levels = static_cast<int>(std::min(8 + 200 / reach, high_order ? 60.0 : 200.0));
  Complex rest = 0;
  for (int n = levels; n > 0 && size < 1e100; --n) {
    const Complex below = t + (rate_ + 2 * n * xi_) - rest;
    rest = std::conj(below) * (n * xi_ * (rate_ + (n - 1) * xi_) / abs_squared(below));
  }
  return 1.0 / (t + rate_ - rest);
}

ParetoTail::ParetoTail(Wide shape, Wide scale, double location)
    : shape_(std::abs(shape) < least_pareto_shape ? 0 : shape), xi_(static_cast<double>(shape_)) {
  if (xi_ > 0) {
    survival_.emplace(xi_, 0);
    density_.emplace(xi_, 1);
  } else if (xi_ < 0) {
    bounded_.emplace(1, -1 / xi_);
  }
  place(pareto_facts(xi_), location, scale);
}

Complex ParetoTail::standard_cgf(Complex z) const {
  if (bounded_) return bounded_->cgf(z / -xi_);
  if (!survival_ || !density_) return -complex_log1p(-z);
  // The median is (2^xi - 1) / xi: under the matching frequency, CF - 1 is the smaller of the two.
  return std::abs(z) * (1 + xi_) < 1 ? complex_log1p(z * (*survival_)(-z)) : complex_log((*density_)(-z));
}

/// For xi >= 0 the law is a mixture of exponentials, and the modulus of such a transform only falls.
double ParetoTail::log_bound(Complex z) const {
  return bounded_ ? bounded_->log_bound(z / -xi_) : standard_cgf(z).real();
}

ScaledLaw::Rounded ParetoTail::hazard(Wide s) const {
  if (shape_ == 0) return {s};
  const Wide change = std::max<Wide>(shape_ * s, -1);
  return {std::log1p(change) / shape_, change < 0 && change > -1 ? s / (1 + change) / 32 : 0};
}

ScaledLaw::Rounded ParetoTail::log_tail(Wide s, bool upper) const {
  const Rounded h = hazard(s);
  return upper ? Rounded{-h.value, h.size} : Rounded{log_complement(-h.value), h.size / std::expm1(h.value)};
}

ScaledLaw::Rounded ParetoTail::log_density(Wide s) const {
  const Rounded h = hazard(s);
  return {shape_ == -1 ? 0 : -(1 + shape_) * h.value, std::abs(1 + shape_) * h.size};
}

ScaledLaw::Rounded ParetoTail::partial_mean(Wide s, bool upper) const {
  const Rounded h = hazard(s);
  const Wide gap = 1 - shape_;
  if (upper) return {std::exp(-gap * h.value) / gap, std::exp(-gap * h.value) * (1 / gap + h.size)};
  if (s * (1 + std::abs(shape_)) > 0.05L) return difference(s, gap == 0 ? h.value : -std::expm1(-gap * h.value) / gap);
  Wide term = s * s / 2, sum = 0;
  for (int n = 1; n < 18; ++n) {
    sum += term;
    term *= -s * (1 + n * shape_) / (n + 2);
  }
  return {sum, sum};
}

double ParetoTail::draw(Random& random) const {
  const double exponential = -std::log(random.uniform());
  return xi_ == 0 ? exponential : std::expm1(xi_ * exponential) / xi_;
}

}  // namespace tailtrain::builtin
