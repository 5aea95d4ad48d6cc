#include "model/read/layout.hpp"

#include <algorithm>
#include <tailtrain/error.hpp>

#include "model/read/text.hpp"

namespace tailtrain::reading {

Spec& ParameterPath::owner_in(Spec& law) const {
  Spec* owner = &law;
  for (const auto& [name, item] : steps) owner = &owner->parameters.at(name).nested[item];
  return *owner;
}

bool RowKind::may_take(const std::string& target) const {
  return parameters.contains(target) ||
         std::ranges::any_of(unnamed, [&](const std::string& path) { return (target + ".").starts_with(path + "."); });
}

std::string Layout::kind_key(const Row& row) const {
  std::string key = distribution_column ? key_of(row[*distribution_column].text) : "";
  for (const std::size_t column : law_columns) key += " " + key_of(row[column].spelt());
  return key;
}

bool Layout::reads_numbers_in(std::size_t column) const {
  return std::ranges::find(slots, column, &Slot::column) != slots.end();
}

std::string Layout::source_of(std::string_view target, const Headers& headers) const {
  std::vector<std::string> factors;
  std::vector<bool> is_sum;
  for (const Slot& slot : slots) {
    if (slot.target != target) continue;
    std::string name = shown(headers[slot.column]);
    name += slot.shift == 0 ? "" : " in " + Unit{slot.shift}.in_words();
    if (slot.is_term) {
      factors.back() += " + " + name;
      is_sum.back() = true;
    } else {
      factors.push_back(slot.complement ? "(1 - " + name + ")" : name);
      is_sum.push_back(false);
    }
  }
  std::string source;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    source += (i > 0 ? " x " : "") + (is_sum[i] && factors.size() > 1 ? "(" + factors[i] + ")" : factors[i]);
  }
  return source;
}

std::vector<const Plugin*> all_distributions(const Registry& registry) {
  std::vector<const Plugin*> plugins;
  for (const PluginInfo& info : registry.plugins()) {
    if (info.kind == Kind::distribution) plugins.push_back(look_up_plugin(registry, info.kind, info.name));
  }
  return plugins;
}

const Plugin& require_distribution(std::string_view name, std::string_view place, const Job& job) {
  try {
    return require_plugin(job.registry, Kind::distribution, name);
  } catch (const Error& error) {
    refuse(place, printable(error.what()));
  }
}

}  // namespace tailtrain::reading
