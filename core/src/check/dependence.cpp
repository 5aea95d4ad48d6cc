/// The rules of a dependence model.
#include "check/checklist.hpp"
#include "check/heuristics.hpp"
#include "dependence/copula/book/copula.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain {

void check_dependence_model(const Plugin& plugin, const Spec& spec, const Context& context, Checklist& checklist) {
  using dependence::normal_pdf;
  const auto model = std::make_shared<const HostedDependence>(plugin, spec);
  if (model->sectors() == Sectors::gamma_rates) {
    const auto given = spec.parameters.find("variance");
    return checklist.rule("gives each sector a variance", [&] {
      expect(plugin.parameter("variance") != nullptr, "it declares no list named variance");
      const std::size_t sectors = given == spec.parameters.end() ? 0 : given->second.numbers.size();
      expect(model->factors().variances.size() == sectors, "it gives {} for {} sectors",
             model->factors().variances.size(), sectors);
    });
  }
  const bool has_sectors = model->sectors() == Sectors::normal;
  const double correlation = has_sectors ? heuristics::checked_correlation : 0;
  // Calls `see(weight, factors, the chances of the checked probabilities)` at the nodes of a trapezoid rule.
  const auto over_the_factors = [&](const auto& see) {
    const copula::Copula copula(model, context);
    constexpr double step = heuristics::checked_factor_step;
    const auto half = static_cast<int>(heuristics::checked_factor_reach / step);
    std::vector<Latent> rows;
    rows.reserve(heuristics::checked_probabilities.size());
    for (const double probability : heuristics::checked_probabilities)
      rows.push_back(copula.latent(probability, correlation));
    std::vector<double> chances(rows.size());
    for (int i = -half; i <= half; ++i) {
      for (int j = -half; j <= half; ++j) {
        const FactorValues given{has_sectors ? step * j : 0, copula.common(step * i)};
        copula.chances(rows, given, chances);
        see(step * step * normal_pdf(step * i) * normal_pdf(step * j), given, chances);
      }
    }
  };
  checklist.rule("keeps each row's own probability", [&] {
    std::array<double, heuristics::checked_probabilities.size()> means{};
    over_the_factors([&](double weight, FactorValues /*given*/, std::span<const double> chances) {
      for (std::size_t k = 0; k < means.size(); ++k) means[k] += weight * chances[k];
    });
    for (std::size_t k = 0; k < means.size(); ++k) {
      const double owed = heuristics::checked_probabilities[k];
      expect(std::abs(means[k] / owed - 1) <= heuristics::checked_chance_slack, "the mean chance for {} is {:.6g}",
             owed, means[k]);
    }
  });
  checklist.rule("gives a likelier event the larger chance", [&] {
    over_the_factors([&](double /*weight*/, FactorValues given, std::span<const double> chances) {
      expect(std::ranges::is_sorted(chances), "not at the factors {:.3g} and {:.3g}", given.sector, given.common);
    });
  });
  if (!model->factors().is_gaussian) return;
  checklist.rule("is Gaussian, as it says", [&] {
    const double threshold = dependence::normal_quantile(heuristics::checked_probabilities[0]);
    over_the_factors([&](double /*weight*/, FactorValues given, std::span<const double> chances) {
      const double owed =
          dependence::normal_cdf((threshold - std::sqrt(correlation) * given.sector) / std::sqrt(1 - correlation));
      expect(std::abs(chances[0] / owed - 1) <= heuristics::checked_chance_slack, "a chance is {:.6g}, not {:.6g}",
             chances[0], owed);
    });
  });
}

}  // namespace tailtrain
