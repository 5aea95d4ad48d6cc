#include "dependence/settings.hpp"

#include "model/sectors.hpp"
#include "plugin/defaults.hpp"

namespace tailtrain::dependence {

Settings::Settings(const Model& model, const Registry& registry) : terms(dependence_terms(model)) {
  const Dependence::Kind kind = model.dependence.kind;
  if (kind == Dependence::Kind::independent) return;
  Spec spec = terms.model;
  if (kind != Dependence::Kind::plugin)
    spec = {std::string(kind == Dependence::Kind::gaussian_factor ? defaults::normal_factor : defaults::gamma_sectors)};
  try {
    const Plugin& named = require_plugin(registry, Kind::dependence, spec.name);
    if (sectors_of(named) == Sectors::gamma_rates) {
      for (const auto& [sector, variance] : model.dependence.variance) {
        if (!(variance >= 0 && std::isfinite(variance)))
          refuse_input("the variance of sector {} is {}, but it must be finite and at least 0.", sector, variance);
        spec.parameters["variance"].numbers.push_back(variance);
      }
    }
    plugin = std::make_shared<const HostedDependence>(named, spec);
  } catch (const Error& problem) {
    throw Error(problem.fault(), fmt::format("{}: {}", place(), problem.what()));
  }
  if (has(Sectors::gamma_rates) && plugin->factors().variances.size() != model.dependence.variance.size())
    throw Error(Fault::failed, plugin->plugin().title() + " did not return one variance for each sector");
}

double squared_loadings(const Model& model, const Settings& settings, Origin origin) {
  double squares = 0;
  for (const std::string& factor : settings.terms.factors) squares += std::pow(sector_weight(model, origin, factor), 2);
  return squares;
}

bool is_tied(const Model& model, const Settings& settings, Origin origin) {
  const std::vector<double>& own = model.components[origin.table].correlation;
  const double correlation = own.empty() ? unknown : entry(own, origin.row);
  if (correlation > 0 || squared_loadings(model, settings, origin) > 0) return true;
  const auto is_loaded = [&](const std::string& factor) {
    return model.components[origin.table].sectors.contains(factor);
  };
  const bool has_common = settings.plugin && !settings.plugin->factors().common.empty();
  return has_common && (correlation == 0 || std::ranges::any_of(settings.terms.factors, is_loaded));
}

}  // namespace tailtrain::dependence
