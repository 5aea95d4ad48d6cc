#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

/// The share of the error allowed that goes to VaR. The rest is for the mean, and for a first guess that was too large.
constexpr double quantile_share = 0.5;

struct EconomicCapital final : PostProcessor {
  static constexpr About about{"economic-capital", "Value at risk less the mean: the loss beyond what is expected."};
  static constexpr Points points = Points::levels;

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double level, double tolerance) const override {
    const Estimate mean = defined_cumulant(result, 1, "mean, which economic capital takes from VaR,");
    if (std::isinf(mean.value)) {
      throw Error(Fault::bad_input, "the mean is infinite, so VaR less the mean is no capital. Ask for var.");
    }
    const auto less_mean = [&](Estimate var) -> Estimate {
      if (std::isinf(var.value)) return var;
      const double capital = var.value - mean.value;
      return {capital, var.error + mean.error + unit_roundoff * std::abs(capital)};
    };
    const Estimate var = result.ask(Question::quantile, level, {tolerance});
    const Estimate first = less_mean(var);
    if (Accuracy{tolerance}.met_by(first) || !Accuracy{tolerance}.met_by(var)) return {{first}};
    // The mean may cancel most of VaR, and only an attempt shows how much is left.
    const double budget = quantile_share * tolerance * std::max(std::abs(first.value), first.error);
    const Estimate second = less_mean(result.ask(Question::quantile, level, {0, budget}));
    return {{second.error < first.error ? second : first}};
  }
};

}  // namespace

tt_plugin economic_capital() { return plugin<EconomicCapital>(); }

}  // namespace tailtrain::builtin
