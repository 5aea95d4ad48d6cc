#include "tails/noncentral_gamma.hpp"

#include "support/answers.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {
namespace {

constexpr int most_gamma_terms = 2000;
/// The log of less than the least double.
constexpr double log_underflow = -750;

// With d_j = x^(a + j) exp(-x) / Gamma(a + j + 1) and the Poisson masses w_k, the upper tail is the sum of
// w_k (Q(a, x) + d_0 + ... + d_(k - 1)), and the lower one that of d_j (w_0 + ... + w_j). All terms are positive.
std::optional<Estimate> by_series(Wide a, Wide rate, Wide x, bool upper) {
  const Wide log_power = a * std::log(x), log_factorial = wide_log_gamma(a + 1);
  Wide step = std::exp(log_power - x - log_factorial), mass = std::exp(-rate), sum = 0;
  if (!std::isnormal(step * mass * wide_epsilon)) return {};
  Wide inner = !upper ? mass : a > 0 ? wide_gamma_tail(a, x, true) : 0;
  for (int n = 1; n < most_gamma_terms; ++n) {
    const Wide step_ratio = x / (a + n), mass_ratio = rate / n;
    const Wide term = inner * (upper ? mass : step);
    sum += term;
    // No later term is more than this many times the one before it.
    const Wide ratio = upper ? mass_ratio * (1 + x / (a + n - 1)) : step_ratio * (1 + mass_ratio);
    if (ratio < 0.5 && term <= wide_epsilon * sum) {
      const Wide method = 8 * wide_epsilon * (64 + n + std::abs(log_power) + x + std::abs(log_factorial));
      // The point may be off by an ulp.
      const Wide argument = epsilon * (2 + std::abs(x - a - rate) + std::sqrt(a + 2 * rate));
      return within(static_cast<double>(sum), static_cast<double>(method + argument));
    }
    mass *= mass_ratio;
    inner += upper ? step : mass;
    step *= step_ratio;
  }
  return {};
}

}  // namespace

std::optional<Estimate> noncentral_gamma_tail(double shape, double rate, double x, bool upper) {
  if (x == 0 && shape > 0) return Estimate{upper ? 1.0 : 0.0};
  if (x == 0) return within(upper ? -std::expm1(-rate) : std::exp(-rate), 2 * epsilon);
  // Chernoff's bound at a tilt of 1/2.
  if (shape * std::numbers::ln2 + rate - x / 2 < log_underflow)
    return upper ? within(0, 0) : Estimate{1, underflow_error};
  if (upper || x <= shape + rate) return by_series(shape, rate, x, upper);
  const auto rest = by_series(shape, rate, x, true);
  if (!rest || rest->value > 0.5) return by_series(shape, rate, x, false);
  return Estimate{1 - rest->value, rest->error + epsilon};
}

}  // namespace tailtrain::builtin
