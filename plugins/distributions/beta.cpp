#include <utility>

#include "support/sampling.hpp"
#include "tails/continuous.hpp"
#include "tails/kummer.hpp"

namespace tailtrain::builtin {
namespace {

class Beta final : public ScaledLaw {
 public:
  static constexpr About about{"beta", "On [0, 1], with density proportional to x^(alpha - 1) (1 - x)^(beta - 1)."};
  static constexpr std::array parameters{
      Parameter::number("alpha", "The shape at 0. Give alpha and beta, or mean and sd.").above(0).optional(),
      Parameter::number("beta", "The shape at 1.").above(0).optional(),
      Parameter::number("mean", "The mean, as of a loss given default.").above(0).below(1).optional(),
      Parameter::number("sd", "The standard deviation; under sqrt(mean (1 - mean)).").above(0).optional()};

  explicit Beta(const Arguments& arguments) : Beta(shapes_of(arguments)) {}

 private:
  static constexpr double least_shape = 1e-4, most_shape = 1e8;

  explicit Beta(std::array<double, 2> shapes) : a_(shapes[0]), b_(shapes[1]), transform_(a_, b_) {
    const double c = a_ + b_, mean = a_ / c, product = mean * (b_ / c), variance = product / (c + 1);
    const double lean = (b_ - a_) / c, smaller = std::min(a_, b_);
    const double fourth = 6 * variance * (square(lean) * (c + 1) - product * (c + 2)) / ((c + 1) * (c + 2) * (c + 3));
    place({.cumulants = {mean, variance, 2 * variance * lean / (c + 2), fourth},
           .lower = 0,
           .upper = 1,
           .strip_lower = -infinity,
           .strip_upper = infinity,
           .noise = 4e-15,
           .bias = 4e-15 + 4 * epsilon * std::sqrt(smaller),
           // A narrow law is asked further out, where the series are longer.
           .cost = 500 + 80 * std::min(std::sqrt(c), 30.0)},
          0, 1, 256 + 8 * c);
  }

  static std::array<double, 2> shapes_of(const Arguments& arguments) {
    const bool by_shapes = arguments.has("alpha");
    if (arguments.has("beta") != by_shapes || arguments.has("mean") == by_shapes || arguments.has("sd") == by_shapes) {
      throw Error(Fault::bad_input, "beta takes either alpha and beta, or mean and sd. Give one of the two pairs.");
    }
    if (by_shapes) {
      return {number_within(arguments, "alpha", least_shape, most_shape),
              number_within(arguments, "beta", least_shape, most_shape)};
    }
    const double mean = number_within(arguments, "mean", 1e-9, 1 - 1e-9), widest = std::sqrt(mean * (1 - mean));
    const double sd = number_within(arguments, "sd", widest / std::sqrt(1 + most_shape),
                                    widest / std::sqrt(1 + least_shape / std::min(mean, 1 - mean)));
    const double total = square(widest / sd) - 1;
    return {mean * total, (1 - mean) * total};
  }

  [[nodiscard]] Complex standard_cgf(Complex z) const override { return transform_.cgf(z); }
  [[nodiscard]] double log_bound(Complex z) const override { return transform_.log_bound(z); }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    if (const std::optional<Wide> log = log_tail_by_fraction(s, upper))
      return {*log, *log < -1 ? 1 : 8 * std::abs(*log)};
    const Wide tail = wide_beta_tail(a_, b_, s, upper);
    if (tail > 0.5L) return {std::log1p(-wide_beta_tail(a_, b_, s, !upper))};
    return {tail > std::numeric_limits<Wide>::min() ? std::log(tail) : log_far_tail(s, upper), 1};
  }

  /// The continued fraction of DLMF 8.17.22, on the side of the mean where it converges fast. It is ten times as quick
  /// as the general function, which is left the large shapes and the tails that would be a small difference from 1.
  [[nodiscard]] std::optional<Wide> log_tail_by_fraction(Wide s, bool upper) const {
    constexpr double largest_shape = 2000, least_complement = 1.0 / 32;
    constexpr int most_terms = 400;
    const Wide c = static_cast<Wide>(a_) + b_;
    const bool from_top = s * (c + 2) > a_ + 1;
    const Wide a = from_top ? b_ : a_, b = from_top ? a_ : b_, x = from_top ? 1 - s : s;
    if (c > largest_shape || x < 1e-300L) return {};
    // The recurrences of the convergents p / q, scaled so that q = 1.
    Wide p = 1, earlier_p = 0, earlier_q = 1;
    for (int n = 0; n < most_terms; ++n) {
      const Wide m = n, odd = -(a + m) * (c + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
      const Wide even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2));
      const Wide middle_p = p + odd * earlier_p, middle_q = 1 + odd * earlier_q, scale = 1 / (middle_q + even);
      const Wide before = std::exchange(p, (middle_p + even * p) * scale);
      earlier_p = middle_p * scale;
      earlier_q = middle_q * scale;
      if (std::abs(p - before) > 2 * wide_epsilon * p) continue;
      const Wide log = transform_.log_kernel(s, 1 - s) + std::log(p / a), near = std::exp(log);
      if (1 - near < least_complement) return {};
      return upper == from_top ? log : std::log1p(-near);
    }
    return {};
  }

  /// Beyond underflow, by the series I_x(a, b) = x^a y^b / (a B(a, b)) sum (a + b)_n x^n / (a + 1)_n.
  [[nodiscard]] Wide log_far_tail(Wide s, bool upper) const {
    const Wide a = upper ? b_ : a_, x = upper ? 1 - s : s, c = static_cast<Wide>(a_) + b_;
    Wide term = 1, sum = 0;
    for (Wide n = 0; term > 1e-24L * sum; ++n) {
      if (n > 1e6L) return unknown;
      sum += term;
      term *= x * (c + n) / (a + 1 + n);
    }
    return transform_.log_kernel(s, 1 - s) + std::log(sum / a);
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    if (s > 0 && s < 1) return {transform_.log_kernel(s, 1 - s) - std::log(s * (1 - s))};
    const double here = s == 0 ? a_ : b_, there = s == 0 ? b_ : a_;
    return {here == 1 ? std::log(static_cast<Wide>(there)) : (1 - here) * infinity};
  }

  /// E[X - mean; X > s] = s^a (1 - s)^b / ((a + b) B(a, b))
  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override {
    const Wide c = static_cast<Wide>(a_) + b_, gap = upper ? s - a_ / c : a_ / c - s;
    // Next to an end that formula cancels, and the one with the next shape up does not.
    if (!upper && s * c < 0.5L * a_) {
      return difference(s * wide_beta_tail(a_, b_, s, false), a_ / c * wide_beta_tail(a_ + 1.0L, b_, s, false));
    }
    if (upper && (1 - s) * c < 0.5L * b_) {
      return difference((1 - s) * wide_beta_tail(a_, b_, s, true), b_ / c * wide_beta_tail(a_, b_ + 1.0L, s, true));
    }
    return difference(std::exp(transform_.log_kernel(s, 1 - s)) / c, gap * wide_beta_tail(a_, b_, s, upper));
  }

  /// A ratio of gamma variates, by their logarithms, since those of a small shape underflow.
  [[nodiscard]] double draw(Random& random) const override {
    const auto log_gamma = [&](double shape) {
      const double boosted = std::log(draw_gamma(random, shape + 1));
      return boosted + std::log(random.uniform()) / shape;
    };
    const double first = log_gamma(a_);
    return 1 / (1 + std::exp(log_gamma(b_) - first));
  }

  double a_, b_;
  Kummer transform_;
};

}  // namespace

tt_plugin beta() { return plugin<Beta>(); }

}  // namespace tailtrain::builtin
