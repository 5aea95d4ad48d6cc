#include "dependence/copula/book/copula.hpp"

#include "dependence/formulas.hpp"
#include "model/bind.hpp"
#include "plugin/arguments.hpp"
#include "plugin/invoke.hpp"
#include "solve/solve.hpp"

namespace tailtrain::copula {

Copula::Copula(std::shared_ptr<const HostedDependence> plugin, const Context& context) : plugin_(std::move(plugin)) {
  if (!plugin_ || plugin_->factors().common.empty()) return;
  try {
    const Spec spec = parse_call(context.registry(), Kind::distribution, plugin_->factors().common);
    const Plugin& law = require_plugin(context.registry(), Kind::distribution, spec.name);
    common_ = solve_for_reference({bind_one(law, spec, solve_nested, context)}, context);
  } catch (const Error& problem) {
    if (problem.fault() != Fault::bad_input) throw;
    blame(plugin_->plugin(), "has the common factor {}, which is no law: {}", plugin_->factors().common,
          problem.what());
  }
}

double Copula::common(double score) const {
  if (!common_) return 0;
  const std::lock_guard lock(mutex_);
  const auto known = commons_.find(score);
  if (known != commons_.end()) return known->second;
  constexpr Accuracy near_rounding{1e-13, std::numeric_limits<double>::min()};
  const Question side = score < 0 ? Question::quantile : Question::upper_quantile;
  return commons_[score] = common_->ask(side, dependence::normal_cdf(-std::abs(score)), near_rounding).value;
}

Latent Copula::latent(double probability, double correlation) const {
  if (!plugin_) return {probability};
  constexpr double rarest = 1e-100;
  return {plugin_->threshold(std::clamp(probability, rarest, 1 - numbers::epsilon / 2)), correlation};
}

void Copula::chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const {
  if (plugin_) return plugin_->chances(rows, given, out);
  std::ranges::transform(rows, out.begin(), &Latent::threshold);
}

}  // namespace tailtrain::copula
