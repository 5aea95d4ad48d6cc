#include "tails/beta_law.hpp"

#include "kernels/kernels.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {

BetaLaw::BetaLaw(const Shape& shape) : a_(shape.alpha), b_(shape.beta), lower_(shape.lower), upper_(shape.upper) {
  if (lower_ == upper_) {
    place_constant(lower_);
    return;
  }
  const double c = a_ + b_, mean = a_ / c, product = mean * (b_ / c), variance = product / (c + 1);
  const double lean = (b_ - a_) / c, smaller = std::min(a_, b_);
  const double fourth = 6 * variance * (square(lean) * (c + 1) - product * (c + 2)) / ((c + 1) * (c + 2) * (c + 3));
  const Wide width = static_cast<Wide>(upper_) - lower_;
  place({.cumulants = {mean, variance, 2 * variance * lean / (c + 2), fourth},
         .lower = 0,
         .upper = 1,
         .strip_lower = -infinity,
         .strip_upper = infinity,
         .noise = 4e-15,
         .bias = 4e-15 + 4 * epsilon * std::sqrt(smaller),
         // A narrow law is asked further out, where the series are longer.
         .cost = 500 + 80 * std::min(std::sqrt(c), 30.0)},
        lower_, width, IncompleteBeta::conditioning(a_, b_));
  centre_ = facts().cumulants[0];
  if (centre_ > lower_ && centre_ < upper_) level_ = log_density_at_centre();
}

const Kummer& BetaLaw::transform() const {
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): it has just been made.
  return *transform_.get([this] { return std::optional(Kummer(a_, b_)); });
}

double BetaLaw::log_density_at_centre() const {
  const Wide width = static_cast<Wide>(upper_) - lower_, c = static_cast<Wide>(a_) + b_;
  const Wide s = (centre_ - static_cast<Wide>(lower_)) / width, rest = (upper_ - static_cast<Wide>(centre_)) / width;
  // The kernel peaks at the mean, and the rounding of the centre lowers its log by about this.
  const Wide offset = s < rest ? s - a_ / c : b_ / c - rest, fall = c * offset * offset / (s * rest);
  const auto scale = static_cast<double>(std::sqrt(a_ / c * b_ / (2 * pi)) / (s * rest * width));
  if (fall > epsilon || !std::isnormal(scale))
    return static_cast<double>(transform().log_kernel(s, rest) - std::log(s * rest * width));
  return std::log(scale) +
         (quick_stirling_remainder(a_ + b_) - quick_stirling_remainder(a_) - quick_stirling_remainder(b_));
}

bool BetaLaw::densities(std::span<const double> x, std::span<double> out) const {
  // Past this shape the two large terms of the exponent cancel too much.
  constexpr double most_quick_shape = 1e8;
  if (!(centre_ > lower_ && centre_ < upper_) || std::min(a_, b_) > most_quick_shape) return false;
  kernels().densities({lower_, centre_, upper_, level_, a_ - 1, 0, b_ - 1}, x, out);
  return true;
}

BetaLaw::Rounded BetaLaw::log_tail(Wide s, bool upper) const {
  const IncompleteBeta tails(a_, b_, transform());
  const Wide log = tails.log_tail(s, upper), size = log < -1 ? 1 : 8 * std::abs(log);
  if (s < 0.5L || (lower_ == 0 && upper_ == 1)) return {log, size};
  // Rescaling has rounded s, which near 1 moves the tail by far more than an ulp.
  const Wide slope = std::exp(transform().log_kernel(s, 1 - s) - log) / (1 - s);
  return {log, size + 2 * slope / IncompleteBeta::conditioning(a_, b_)};
}

BetaLaw::Rounded BetaLaw::log_density(Wide s) const {
  if (s > 0 && s < 1) {
    const bool rescaled = lower_ != 0 || upper_ != 1;
    const Wide slope = rescaled ? std::abs((a_ - 1) - (b_ - 1) * s / (1 - s)) : 0;
    return {transform().log_kernel(s, 1 - s) - std::log(s * (1 - s)), 2 * slope / IncompleteBeta::conditioning(a_, b_)};
  }
  const double here = s == 0 ? a_ : b_, there = s == 0 ? b_ : a_;
  return {here == 1 ? std::log(static_cast<Wide>(there)) : (1 - here) * infinity};
}

/// E[X - mean; X > s] = s^a (1 - s)^b / ((a + b) B(a, b))
BetaLaw::Rounded BetaLaw::partial_mean(Wide s, bool upper) const {
  const Wide c = static_cast<Wide>(a_) + b_, gap = upper ? s - a_ / c : a_ / c - s;
  const Wide tail = std::exp(IncompleteBeta(a_, b_, transform()).log_tail(s, upper));
  // Next to an end that formula cancels, and the one with the next shape up does not.
  Rounded part;
  if (tail > 0 && !upper && s * c < 0.5L * a_) {
    part = difference(s * tail, a_ / c * wide_beta_tail(a_ + 1.0L, b_, s, false));
  } else if (tail > 0 && upper && (1 - s) * c < 0.5L * b_) {
    part = difference((1 - s) * tail, b_ / c * wide_beta_tail(a_, b_ + 1.0L, s, true));
  } else {
    part = difference(std::exp(transform().log_kernel(s, 1 - s)) / c, gap * tail);
  }
  // The rounding of s, and of the mean.
  part.size += 2 * s * tail / IncompleteBeta::conditioning(a_, b_);
  return part;
}

/// A ratio of gamma variates, by their logarithms, since those of a small shape underflow.
double BetaLaw::draw(Random& random) const {
  const auto log_gamma = [&](double shape) {
    const double boosted = std::log(draw_gamma(random, shape + 1));
    return boosted + std::log(random.uniform()) / shape;
  };
  const double first = log_gamma(a_);
  return 1 / (1 + std::exp(log_gamma(b_) - first));
}

}  // namespace tailtrain::builtin
