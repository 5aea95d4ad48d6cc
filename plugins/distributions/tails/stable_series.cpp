#include "tails/stable_series.hpp"

#include <cmath>
#include <complex>
#include <numbers>

namespace tailtrain::builtin {
namespace {

constexpr int most_stable_terms = 64;
/// An asymptotic series leaves a few times its first unused term.
constexpr Wide last_share = wide_epsilon / 64;
/// At alpha = 1 a skewed law's later terms hold logs. The first is all there is to see once it has fallen by this log.
constexpr Wide lone_term_fall = 56;

}  // namespace

StableSeries::Table StableSeries::make_table() const {
  constexpr Wide half_turn = std::numbers::pi_v<Wide>;
  Table table{std::sin(half_turn / 2 * std::min(alpha_, 2 - alpha_)), std::sin(half_turn / 2 * (1 - alpha_)), {}};
  Wide divisor = half_turn;
  for (int n = 1; n <= most_stable_terms; ++n) table.factors.push_back(std::tgamma(n * alpha_) / (divisor *= n));
  return table;
}

// Term n is -Gamma(n alpha) / (pi n!) Im (-w / x^alpha)^n, with w = exp(i pi alpha / 2) (1 + i beta tan(pi alpha / 2)).
std::optional<Wide> StableSeries::log_sum(Wide x, Wide beta, Degree degree) const {
  if (alpha_ == 2 || beta == -1 || x == 0) return {};
  const Table& table = table_.get([&] { return make_table(); });
  const auto weight = [&](int n) {
    return degree == Degree::tail ? 1 : degree == Degree::density ? n * alpha_ : 1 / (n * alpha_ - 1);
  };
  const Wide log_x = std::log(x), log_scale = (static_cast<int>(degree) - 1 - alpha_) * log_x;
  if (alpha_ == 1) {
    if (log_x + std::log1p(beta) < lone_term_fall) return {};
    return std::log((1 + beta) * table.factors[0]) + log_scale;
  }
  std::complex<Wide> power(table.cosine - beta * table.sine * table.sine / table.cosine, (1 + beta) * table.sine);
  const std::complex<Wide> ratio = -power * std::pow(x, -alpha_);
  const Wide first = power.imag(), fall = std::abs(ratio);
  Wide modulus = std::abs(power), shrunk = 1, sum = 0, size = 0;
  for (int n = 1; n <= most_stable_terms; ++n, power *= ratio, modulus *= fall, shrunk *= fall) {
    const Wide factor = table.factors[n - 1] * weight(n);
    if (factor * modulus < last_share * sum) {
      return size < most_cancellation * sum ? std::optional(std::log(sum) + log_scale) : std::nullopt;
    }
    sum += factor * power.imag();
    size += factor * std::min(modulus, n * first * shrunk);
  }
  return {};
}

}  // namespace tailtrain::builtin
