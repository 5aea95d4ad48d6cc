#include <fmt/format.h>

#include <cctype>
#include <set>
#include <unordered_map>

#include "contributions/euler.hpp"
#include "model/bind.hpp"
#include "model/sectors.hpp"

namespace tailtrain {

ShareTable::ShareTable(const Model& model, const std::string& by) : model_(model), column_(by) {
  for (char& letter : column_) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  std::set<std::string> columns{"distribution", "name"};
  for (const Components& table : model.components) {
    for (const auto& [name, texts] : table.labels) columns.insert(name);
    if (!table.sectors.empty()) columns.insert("sector");
  }
  if (by.empty() || columns.contains(column_)) return;
  std::string known;
  for (const std::string& name : columns) known += (known.empty() ? "" : ", ") + name;
  throw Error(Fault::bad_input,
              fmt::format("the model has no column '{}' to sum contributions by. It has: {}.", by, known));
}

std::string ShareTable::label(Origin origin) const {
  const Components& table = model_.components[origin.table];
  if (const auto found = table.labels.find(column_); found != table.labels.end() && !found->second.empty()) {
    if (const std::string& text = entry(found->second, origin.row); !text.empty()) return text;
  }
  if (column_ == "name") return component_name(model_, origin);
  if (column_ == "distribution") return table.distribution.name;
  // A row that is spread over several sectors counts under them all together.
  std::string sectors;
  for (const auto& [sector, weights] : table.sectors) {
    if (column_ == "sector" && sector_weight(model_, origin, sector) > 0)
      sectors += (sectors.empty() ? "" : "+") + sector;
  }
  return sectors.empty() ? "(none)" : sectors;
}

std::vector<Finding> ShareTable::fill(const Sum& sum, std::span<const Estimate> shares) const {
  std::vector<std::vector<Estimate>> by_table;
  for (const Components& table : model_.components) by_table.emplace_back(table.rows);
  const Estimate* share = shares.data();
  for (const auto& batch : sum) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Origin origin = batch->origin(row);
      by_table[origin.table][origin.row] = *share++;
    }
  }

  std::vector<Finding> findings;
  std::unordered_map<std::string, std::size_t> groups;
  for (std::uint32_t table = 0; table < by_table.size(); ++table) {
    for (std::uint32_t row = 0; row < by_table[table].size(); ++row) {
      const Estimate own = by_table[table][row];
      if (column_.empty()) {
        findings.push_back({own, component_name(model_, {table, row})});
        continue;
      }
      const auto [group, added] = groups.try_emplace(label({table, row}), findings.size());
      if (added) findings.push_back({{}, group->first});
      Estimate& total = findings[group->second].estimate;
      total = {total.value + own.value, total.error + own.error};
    }
  }
  return findings;
}

}  // namespace tailtrain
