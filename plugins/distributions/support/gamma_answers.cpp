// The one file of these laws that includes Boost.Math, which is slow to compile.
#include <boost/math/special_functions/gamma.hpp>

#include "support/answers.hpp"

namespace tailtrain::builtin {
namespace {

/// Where the platform has it, the extra precision absorbs the cancellation in the expected excess.
using Wide = long double;
constexpr double wide_epsilon = std::numeric_limits<Wide>::epsilon();
/// Boost's series take about the root of the shape in steps, and give up at a million.
constexpr double largest_gamma_shape = 1e9;

/// Between these shapes the two expansions are exact to rounding at any point, and quicker than Boost.
constexpr double least_expanded_shape = 0.05, most_expanded_shape = 32;
/// Legendre's fraction needs about (log epsilon)^2 / 16x levels, and a few more.
constexpr int fraction_levels = 40, fraction_levels_at_one = 160;

/// A law is mostly asked at many points in a row.
Wide log_gamma_of(Wide shape) {
  thread_local Wide last_shape = 1, last = 0;
  if (shape != last_shape) last = boost::math::lgamma(shape), last_shape = shape;
  return last;
}

/// The incomplete gamma ratios P(a, x) and Q(a, x) at one point.
class GammaPoint {
 public:
  GammaPoint(Wide shape, Wide x)
      : a_(shape), x_(x), log_power_(a_ * std::log(x_)), log_scale_(log_power_ - x_ - log_gamma_of(a_)) {
    // Deep in a tail Boost underflows or overflows on the way, and there the two expansions are quick.
    constexpr Wide deep = -300;
    const bool left = x_ < a_ + 1;
    const bool is_deep = log_scale_ < deep && std::log(a_) > deep / 2;
    const bool expands =
        is_deep || (a_ >= least_expanded_shape && a_ <= most_expanded_shape && std::isfinite(log_scale_));
    if (expands) {
      const Wide ratio = left ? lower_series() : upper_fraction();
      scale_ = std::exp(log_scale_);
      lower_ = left ? scale_ * ratio : 1 - scale_ * ratio;
      upper_ = left ? 1 - scale_ * ratio : scale_ * ratio;
      if (is_deep) deep_ratio_ = ratio;
    } else {
      lower_ = boost::math::gamma_p(a_, x_);
      upper_ = boost::math::gamma_q(a_, x_);
      scale_ = x_ * boost::math::gamma_p_derivative(a_, x_);
    }
    const auto logs = static_cast<double>(expands ? std::abs(log_power_) + x_ : std::abs(x_ - a_) + std::sqrt(a_));
    method_ = 8 * wide_epsilon * (50 + logs);
    argument_ = epsilon * (2 + static_cast<double>(std::abs(x_ - a_) + std::sqrt(a_)));
  }

  [[nodiscard]] Estimate tail(bool upper) const {
    const Estimate smaller = within(static_cast<double>(std::min(lower_, upper_)), method_ + argument_);
    if (upper == (upper_ < lower_)) return smaller;
    return {static_cast<double>(upper ? upper_ : lower_), smaller.error + epsilon};
  }

  [[nodiscard]] Estimate log_tail(bool upper) const {
    if (upper != (upper_ < lower_)) return log_probability(tail(upper), tail(!upper));
    const auto value =
        static_cast<double>(deep_ratio_ > 0 ? log_scale_ + std::log(deep_ratio_) : std::log(std::min(lower_, upper_)));
    return {value, method_ + argument_ + epsilon * std::abs(value)};
  }

  [[nodiscard]] Estimate density() const { return within(static_cast<double>(scale_ / x_), method_ + argument_); }

  /// E max(X - x, 0) = (a - x) Q + x^a exp(-x) / Gamma(a)
  [[nodiscard]] Estimate excess() const { return difference((a_ - x_) * upper_, scale_, upper_); }

  [[nodiscard]] Estimate deficit() const {
    if (x_ >= (a_ + 1) / 2) return difference((x_ - a_) * lower_, scale_, lower_);
    // The same difference, taken term by term in the series of P, has only positive terms.
    Wide sum = 0;
    Wide term = 1 / a_;
    for (int n = 1; n == 1 || term * n > sum * wide_epsilon; ++n) {
      term *= x_ / (a_ + n);
      sum += n * term;
    }
    return difference(0, scale_ * sum, lower_);
  }

 private:
  /// first + second, whose derivative in x has the size `slope`.
  [[nodiscard]] Estimate difference(Wide first, Wide second, Wide slope) const {
    const Estimate sum = within(static_cast<double>(std::max<Wide>(0, first + second)), epsilon);
    return {sum.value, sum.error + static_cast<double>(method_ * (std::abs(first) + second) + epsilon * x_ * slope)};
  }

  /// P over the scale: the sum of x^n / (a (a + 1) ... (a + n)).
  [[nodiscard]] Wide lower_series() const {
    Wide sum = 0;
    Wide term = 1 / a_;
    for (int n = 1; term > sum * wide_epsilon * (1 - x_ / (a_ + n)); ++n) {
      sum += term;
      term *= x_ / (a_ + n);
    }
    return sum;
  }

  /// Q over the scale, by Legendre's continued fraction.
  [[nodiscard]] Wide upper_fraction() const {
    Wide rest = 0;
    for (int n = fraction_levels + static_cast<int>(fraction_levels_at_one / x_); n >= 1; --n)
      rest = n * (a_ - n) / (x_ - a_ + 2 * n + 1 + rest);
    return 1 / (x_ - a_ + 1 + rest);
  }

  Wide a_, x_, log_power_;
  /// x^a exp(-x) / Gamma(a)
  Wide log_scale_, scale_ = 0;
  Wide lower_ = 0, upper_ = 0;
  /// Where the smaller tail may underflow, its ratio to the scale.
  Wide deep_ratio_ = 0;
  /// Relative errors of the smaller tail: from its evaluation, and from an ulp in x.
  double method_ = 0, argument_ = 0;
};

std::optional<Estimate> ask_gamma(const GammaPoint& point, Question question) {
  switch (question) {
    case Question::cdf:
    case Question::sf:
      return point.tail(question == Question::sf);
    case Question::log_cdf:
    case Question::log_sf:
      return point.log_tail(question == Question::log_sf);
    case Question::pdf:
      return point.density();
    case Question::excess:
      return point.excess();
    case Question::deficit:
      return point.deficit();
    default:
      return {};
  }
}

}  // namespace

std::optional<Estimate> standard_gamma_answer(Question question, double shape, double x) {
  if (question == Question::pmf) return Estimate{};
  if (shape > largest_gamma_shape) return {};
  try {
    return ask_gamma(GammaPoint(shape, x), question);
  } catch (const std::runtime_error&) {
    return {};  // Boost overflowed or did not converge; the host inverts the CF instead.
  }
}

}  // namespace tailtrain::builtin
