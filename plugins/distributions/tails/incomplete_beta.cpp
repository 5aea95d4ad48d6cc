#include "tails/incomplete_beta.hpp"

#include <numbers>
#include <utility>

namespace tailtrain::builtin {
namespace {

/// From here on the saddlepoint formula, off by the smaller shape to the power -3/2, beats the fraction's rounding.
constexpr double least_saddlepoint_shape = 1e7;

Wide log_of_rest(Wide log) { return std::log1p(-std::exp(log)); }

}  // namespace

double IncompleteBeta::conditioning(double a, double b) {
  const double smaller = std::min(a, b);
  return 256 + 64 * std::min(smaller, least_saddlepoint_shape) + 64 * std::sqrt(smaller);
}

Wide IncompleteBeta::log_tail(Wide s, bool upper) const {
  if (std::min(a_, b_) >= least_saddlepoint_shape) return by_saddlepoint(s, upper);
  if (const std::optional<Wide> log = by_fraction(s, upper)) return *log;
  const Wide tail = wide_beta_tail(a_, b_, s, upper);
  return tail > 0.5L ? std::log1p(-wide_beta_tail(a_, b_, s, !upper)) : std::log(tail);
}

/// The even part of the continued fraction DLMF 8.17.22, in the form of DiDonato and Morris (1992), which does not
/// cancel where one shape is huge. It is taken on the side of the mean where it converges fast. Nothing where the tail
/// wanted would be a small difference from 1.
std::optional<Wide> IncompleteBeta::by_fraction(Wide s, bool upper) const {
  constexpr double least_complement = 1.0 / 32;
  constexpr int most_terms = 20'000;
  const Wide c = static_cast<Wide>(a_) + b_;
  const bool from_top = s * (c + 2) > a_ + 1;
  const Wide a = from_top ? b_ : a_, b = from_top ? a_ : b_, x = from_top ? 1 - s : s, y = from_top ? s : 1 - s;
  const Wide lead = a * y - b * x + 1;
  // The recurrences of the convergents p / q, scaled so that q = 1.
  Wide earlier_q = (a + 1) / (a * lead), p = earlier_q, earlier_p = 0, inverse = 1 / (a + 1);
  for (int n = 1; n < most_terms; ++n) {
    const Wide m = n, step = m * (b - m) * x * inverse, numerator = (a + m - 1) * (c + m - 1) * x * inverse * step;
    inverse = 1 / (a + 2 * m + 1);
    const Wide denominator = m + step + (a + m) * (lead + m * (1 + y)) * inverse;
    earlier_q = 1 / (denominator + numerator * earlier_q);
    const Wide before = std::exchange(p, (denominator * p + numerator * earlier_p) * earlier_q);
    earlier_p = before * earlier_q;
    if (std::abs(p - before) > 2 * wide_epsilon * p) continue;
    const Wide log = kernel_.log_kernel(s, 1 - s) + std::log(p);
    if (log < -2 * least_complement) return upper == from_top ? log : log_of_rest(log);
    if (-std::expm1(log) < least_complement) return {};
    return upper == from_top ? log : log_of_rest(log);
  }
  return {};
}

/// Lugannani and Rice (1980): the upper tail is Q(w) + phi(w) (1 / u - 1 / w), with the signed root w of the deviance.
Wide IncompleteBeta::by_saddlepoint(Wide s, bool upper) const {
  const Wide c = static_cast<Wide>(a_) + b_, mean = a_ / c, rest = b_ / c,
             offset = s < 0.5L ? s - mean : rest - (1 - s);
  // t - log(1 + t), where 1 + t is `ratio`.
  const auto deviance = [](Wide t, Wide ratio) {
    if (std::abs(t) > 0.125L) return t - std::log(ratio);
    Wide sum = 0;
    for (int n = 24; n > 1; --n) sum = 1.0L / n - t * sum;
    return t * t * sum;
  };
  const Wide half_square = a_ * deviance(offset / mean, s / mean) + b_ * deviance(-offset / rest, (1 - s) / rest);
  const Wide w = std::sqrt(2 * half_square), u = std::abs(offset) * std::sqrt(c / (mean * rest));
  const bool above = offset > 0;
  // Next to the mean the difference cancels, and has a limit.
  const Wide limit = (above ? mean - rest : rest - mean) / (3 * std::sqrt(c * mean * rest));
  const Wide skew = u < 1e-5L ? limit : 1 / u - 1 / w;
  constexpr Wide root_two = std::numbers::sqrt2_v<Wide>;
  const Wide log =
      std::log(wide_erfcx(w / root_two) / 2 + skew * std::numbers::inv_sqrtpi_v<Wide> / root_two) - half_square;
  return upper == above ? log : log_of_rest(log);
}

}  // namespace tailtrain::builtin
