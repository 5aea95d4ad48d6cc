#include "plugin/dependence.hpp"

#include "plugin/arguments.hpp"
#include "plugin/invoke.hpp"

namespace tailtrain {

Sectors sectors_of(const Plugin& plugin) {
  const std::int32_t sectors = static_cast<const tt_dependence_1*>(plugin.table)->sectors;
  if (sectors < TT_NO_SECTORS || sectors > TT_GAMMA_RATE_SECTORS)
    blame(plugin, "has a kind of sector that needs a later release");
  return static_cast<Sectors>(sectors);
}

HostedDependence::HostedDependence(const Plugin& plugin, const Spec& spec)
    : plugin_(plugin), table_(*static_cast<const tt_dependence_1*>(plugin.table)) {
  std::vector<Argument> defaults;
  std::vector<tt_argument> raw;
  for (const Argument* given : match_arguments(plugin, spec, 1, defaults)) {
    raw.push_back({given->numbers.data(), given->numbers.size(), nullptr, 0, given->text.c_str()});
  }
  void* self = nullptr;
  invoke_required(plugin_, table_.create, raw.data(), &self);
  self_ = {self, table_.destroy};
  tt_factors found{"", nullptr, 0, 0};
  invoke_required(plugin_, table_.factors, self, &found);
  factors_ = {found.common, {found.variances, found.variances + found.variance_count}, found.is_gaussian != 0};
  for (const double variance : factors_.variances) {
    if (!(variance >= 0 && variance < infinity)) blame(plugin_, "returned {} as a factor's variance", variance);
  }
}

double HostedDependence::threshold(double probability) const {
  double out = unknown;
  invoke_required(plugin_, table_.thresholds, self_.get(), &probability, std::size_t{1}, &out);
  if (std::isnan(out)) blame(plugin_, "returned NaN as the threshold of {}", probability);
  return out;
}

void HostedDependence::chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const {
  invoke_required(plugin_, table_.chances, self_.get(), reinterpret_cast<const tt_latent*>(rows.data()), rows.size(),
                  given.sector, given.common, out.data());
  for (const double chance : out.first(rows.size())) {
    if (!(chance >= 0 && chance <= 1)) blame(plugin_, "returned {} as a chance", chance);
  }
}

}  // namespace tailtrain
