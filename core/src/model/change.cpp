#include "model/change.hpp"

#include <tailtrain/dependence.hpp>
#include <tailtrain/total.hpp>

#include "model/bind.hpp"
#include "model/sectors.hpp"

namespace tailtrain {
namespace {

Origin row_by_number(const Model& model, std::size_t number) {
  std::size_t before = 0;
  for (std::uint32_t table = 0; table < model.components.size(); before += model.components[table++].rows) {
    if (number - before < model.components[table].rows) return {table, static_cast<std::uint32_t>(number - before)};
  }
  refuse_input("what-if: there is no row {}. The model has {} rows, which are counted from 0.", number, before);
}

/// The rows of all these names, in one pass. Names that are made from a row's place cost more, so they come second.
std::map<std::string_view, std::vector<Origin>> rows_by_name(const Model& model, const Change& change) {
  std::map<std::string_view, std::vector<Origin>> rows;
  const auto want = [&](const RowKey& key) {
    if (const auto* name = std::get_if<std::string>(&key)) rows[*name];
  };
  std::ranges::for_each(change.removed, want);
  std::ranges::for_each(change.edited, want, &RowEdit::row);
  const auto first_missing = [&] {
    return std::ranges::find_if(rows, [](const auto& found) { return found.second.empty(); });
  };
  for (const bool given : {true, false}) {
    if (first_missing() == rows.end()) return rows;
    for (std::uint32_t table = 0; table < model.components.size(); ++table) {
      const std::vector<std::string>& names = model.components[table].names;
      for (std::uint32_t row = 0; row < model.components[table].rows; ++row) {
        if (given == (names.empty() || entry(names, row).empty())) continue;
        const auto found = given ? rows.find(entry(names, row)) : rows.find(component_name(model, {table, row}));
        if (found != rows.end()) found->second.push_back({table, row});
      }
    }
  }
  if (first_missing() == rows.end()) return rows;
  refuse_input("what-if: no row is named {}. Give a name as contributions list it, or the row's number.",
               quote_name(first_missing()->first));
}

std::vector<double> cell_of(const std::vector<double>& column, std::size_t row) {
  return column.empty() ? column : std::vector{entry(column, row)};
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than `max_nesting`.
Spec law_of_row(const Spec& law, std::size_t row, const Registry& registry) {
  const Plugin& plugin = require_plugin(registry, Kind::distribution, law.name);
  Spec own{law.name};
  for (const auto& [name, argument] : law.parameters) {
    const tt_parameter* declared = plugin.parameter(name);
    Argument& value = own.parameters[name];
    value.numbers = declared != nullptr && is_scalar(*declared) ? cell_of(argument.numbers, row) : argument.numbers;
    value.text = argument.text;
    for (const Spec& inner : argument.nested) value.nested.push_back(law_of_row(inner, row, registry));
  }
  return own;
}

/// Sets one cell of a column that may be empty, or hold one value for all rows.
void set_cell(std::vector<double>& column, std::size_t rows, double fallback, std::size_t row, double value) {
  if (column.size() < rows) column.assign(rows, column.empty() ? fallback : double{column[0]});
  column[row] = value;
}

void set_parameter(Components& table, std::size_t row, std::string_view path, double value, const Registry& registry) {
  for (Spec* law = &table.distribution;;) {
    const Plugin& plugin = require_plugin(registry, Kind::distribution, law->name);
    const std::string_view name = path.substr(0, path.find('.'));
    const tt_parameter* declared = plugin.parameter(name);
    if (declared == nullptr) {
      std::vector<std::string> known;
      if (law == &table.distribution) known = {"weight", "count", "correlation"};
      for (const tt_parameter& other : plugin.parameters) known.emplace_back(other.name);
      refuse_input("{} has no parameter {}. {}", plugin.title(), quote_name(name), suggest_names(name, known));
    }
    const auto given =
        std::ranges::find_if(law->parameters, [&](const auto& one) { return plugin.parameter(one.first) == declared; });
    Argument& argument = given != law->parameters.end() ? given->second : law->parameters[declared->name];
    if (name == path && is_scalar(*declared))
      return set_cell(argument.numbers, table.rows, declared->fallback, row, value);
    if (name == path || declared->type != TT_NESTED || argument.nested.size() != 1) {
      refuse_input("{} of {} is no number that a row has by itself. Remove the row, and add it anew.", quote_name(path),
                   plugin.title());
    }
    law = argument.nested.data();
    path.remove_prefix(name.size() + 1);
  }
}

/// `origin` is where the row stands in `model`, for messages.
void set_values(Components& table, std::size_t row, const std::map<std::string, double>& values, const Model& model,
                Origin origin, const Registry& registry) {
  for (const auto& [name, value] : values) {
    try {
      if (name == "weight" || name == "count") {
        set_cell(name == "weight" ? table.weight : table.count, table.rows, 1, row, value);
      } else if (name == "correlation") {
        set_cell(table.correlation, table.rows, unknown, row, value);
      } else {
        set_parameter(table, row, name, value, registry);
      }
    } catch (const Error& problem) {
      refuse_input("what-if: {}: {}", component_place(model, origin), problem.what());
    }
  }
}

}  // namespace

PlacedChange::PlacedChange(const Model& model, const Change& change) : added_(change.added) {
  if (std::ranges::any_of(added_,
                          [](const Components& table) { return is_total(table) || is_dependence_terms(table); }))
    refuse_input("what-if: only rows can be added. For another treaty on the total or another dependence, solve anew.");
  const auto named = rows_by_name(model, change);
  const auto rows_of = [&](const RowKey& key) {
    const auto* name = std::get_if<std::string>(&key);
    return name != nullptr ? named.at(*name) : std::vector{row_by_number(model, std::get<std::size_t>(key))};
  };
  for (const auto& [key, values] : change.edited) {
    for (const auto [table, row] : rows_of(key)) {
      for (const auto& [name, value] : values) edits_[{table, row}][fold_name(name)] = value;
    }
  }
  for (const RowKey& key : change.removed) {
    for (const auto [table, row] : rows_of(key)) edits_[{table, row}]["count"] = 0;
  }
}

Components PlacedChange::edited_row(const Model& model, Origin origin, const Registry& registry) const {
  const Components& table = model.components[origin.table];
  Components row{.distribution = law_of_row(table.distribution, origin.row, registry),
                 .weight = cell_of(table.weight, origin.row),
                 .count = cell_of(table.count, origin.row),
                 .correlation = cell_of(table.correlation, origin.row)};
  set_values(row, 0, edits_.at({origin.table, origin.row}), model, origin, registry);
  return row;
}

Model PlacedChange::applied_to(Model model, const Registry& registry) const {
  for (const auto& [place, values] : edits_)
    set_values(model.components[place.first], place.second, values, model, {place.first, place.second}, registry);
  model.components.insert(model.components.end(), added_.begin(), added_.end());
  return model;
}

}  // namespace tailtrain
