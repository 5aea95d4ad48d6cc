#include "model/sectors.hpp"

#include <algorithm>

#include "model/bind.hpp"
#include "model/read/components.hpp"

namespace tailtrain {

void weigh_named_sectors(Model& model, Context& context) {
  const bool is_plugin_with_rates =
      model.dependence.kind == Dependence::Kind::plugin && !model.dependence.variance.empty();
  if (model.dependence.kind != Dependence::Kind::creditrisk_plus && !is_plugin_with_rates) return;
  for (std::uint32_t index = 0; index < model.components.size(); ++index) {
    Components& table = model.components[index];
    const auto label = table.labels.find("sector");
    if (!table.sectors.empty() || label == table.labels.end()) continue;
    const std::vector<std::string>& names = label->second;
    std::map<std::string_view, std::vector<double>*> weights;
    for (std::uint32_t row = 0; row < std::min(names.size(), table.rows); ++row) {
      const auto [entry, is_new] = weights.try_emplace(names[row]);
      if (is_new && names[row].empty()) {
        context.warn(component_place(model, {index, row}) + ": a row with no sector is wholly idiosyncratic.");
      } else if (is_new) {
        context.require_memory(static_cast<double>(weights.size() * names.size() * sizeof(double)),
                               "The sector weights");
        const std::string place = component_place(model, {index, row});
        entry->second = &table.sectors[reading::model_sector(names[row], model.dependence, place)];
        entry->second->resize(names.size());
      }
      if (entry->second != nullptr) (*entry->second)[row] = 1;
    }
  }
  if (std::ranges::all_of(model.components, [](const Components& table) { return table.sectors.empty(); })) {
    context.warn("No component has a sector, so creditrisk-plus takes every default as idiosyncratic.");
  }
}

double sector_weight(const Model& model, Origin origin, const std::string& sector) {
  const auto& sectors = model.components[origin.table].sectors;
  const auto found = sectors.find(sector);
  return found == sectors.end() || found->second.empty() ? 0 : entry(found->second, origin.row);
}

}  // namespace tailtrain
