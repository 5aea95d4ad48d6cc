/// ES is the minimum of the convex g(v) = v + E max(X - v, 0) / (1 - level), which VaR attains (Rockafellar and
/// Uryasev, 2002). So an error e in VaR costs at most e |g'(v)|, where g'(v) = 1 - P(X > v) / (1 - level) <= 1.
#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

/// The shares of the error allowed that go to the excess and to the place of VaR.
constexpr double excess_share = 0.7;
constexpr double place_share = 0.1;

struct ShortfallAttempt {
  Estimate shortfall;
  /// Whether the result gave all that was asked of it, so that asking for more may help.
  bool obliged = false;
};

/// `budget` is the absolute error allowed in ES; 0 when its size is not known yet.
ShortfallAttempt attempt_shortfall(const Result& result, double level, double tolerance, double budget) {
  const double tail = 1 - level;
  // VaR may be 0, where no search meets a relative tolerance.
  const double sd = std::sqrt(result.cumulant(2).value);
  const double near_zero = std::isfinite(sd) ? 1e-3 * tolerance * sd : 0;
  const Accuracy place = budget > 0 ? Accuracy{0, place_share * budget} : Accuracy{tolerance, near_zero};
  const Estimate var = result.ask(Question::quantile, level, place);
  if (std::isinf(var.value)) return {var};

  const double allowed = budget > 0 ? budget : tolerance * std::abs(var.value);
  double v = var.value;
  double misplaced = var.error * std::max(1.0, level / tail);
  if (std::isfinite(misplaced) && misplaced > place_share * allowed) {
    const double slope_wanted = allowed > 0 ? place_share * allowed / var.error : place_share;
    const Estimate beyond = result.ask(Question::sf, v, {0, slope_wanted * tail});
    misplaced = std::min(misplaced, var.error * (std::abs(beyond.value - tail) + beyond.error) / tail);
    // Just below an atom g is steep, but above VaR its slope is at most 1. A long move would spoil the value.
    if (misplaced > 2 * var.error && (var.error < std::abs(v) / 16 || misplaced > 16 * var.error)) {
      v += var.error;
      misplaced = 2 * var.error;
    }
  }

  const Accuracy wanted{budget > 0 ? 0 : excess_share * tolerance, excess_share * allowed * tail};
  const Estimate excess = result.ask(Question::excess, v, wanted);
  if (std::isinf(excess.value)) return {excess};
  const double above = excess.value / tail;
  const double rounding = above == 0 ? 0 : unit_roundoff * (std::abs(v) + 2 * above);
  const bool place_matters = misplaced > 2 * place_share * allowed;
  return {{v + above, excess.error / tail + misplaced + rounding},
          wanted.met_by(excess) && (place.met_by(var) || !place_matters)};
}

struct ExpectedShortfall final : PostProcessor {
  static constexpr About about{
      "es", "Expected shortfall: var + E max(X - var, 0) / (1 - level), which is right at atoms too."};
  static constexpr Points points = Points::levels;

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double level, double tolerance) const override {
    if (level == 0) return {{defined_cumulant(result, 1, "mean, which is ES at level 0,")}};
    if (level == 1) return {{result.ask(Question::quantile, 1, {tolerance})}};
    if (result.cumulant(1).value == infinity) return {{result.cumulant(1)}};

    // A negative VaR may cancel most of the excess, and only an attempt shows how much is left.
    constexpr int retries = 2;
    ShortfallAttempt best = attempt_shortfall(result, level, tolerance, 0);
    for (int i = 0; i < retries && best.obliged && !Accuracy{tolerance}.met_by(best.shortfall); ++i) {
      const double budget = tolerance * std::max(std::abs(best.shortfall.value), best.shortfall.error);
      const ShortfallAttempt next = attempt_shortfall(result, level, tolerance, budget);
      if (!(next.shortfall.error < best.shortfall.error)) break;
      best = next;
    }
    return {{best.shortfall}};
  }
};

}  // namespace

tt_plugin es() { return plugin<ExpectedShortfall>(); }

}  // namespace tailtrain::builtin
