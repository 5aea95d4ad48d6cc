#include "model/read/components.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// The places of each group's rows. A row that has lists of its own is a group by itself.
std::vector<std::vector<std::uint32_t>> group_rows(const Rows& rows, const Layout& layout, Job& job) {
  std::vector<std::vector<std::uint32_t>> groups;
  std::vector<std::optional<std::size_t>> group_of(layout.kinds.size());
  for (std::uint32_t place = 0; place < rows.lines.size(); ++place) {
    const std::size_t kind = rows.kinds.empty() ? 0 : rows.kinds[place];
    std::optional<std::size_t>& group = group_of[kind];
    if (!group || !layout.kinds[kind].texts.empty()) {
      job.reserve(heuristics::bytes_a_row_group, "its rows");
      group = groups.size();
      groups.emplace_back();
    }
    groups[*group].push_back(place);
  }
  return groups;
}

/// Moves the rows at `places` out.
Rows take_rows(Rows& rows, const std::vector<std::uint32_t>& places) {
  const auto take = [&]<class T>(std::vector<T>& column) {
    std::vector<T> taken;
    taken.reserve(places.size());
    for (const std::uint32_t place : places) taken.push_back(std::move(column[place]));
    return taken;
  };
  Rows taken{take(rows.lines), {}, {}, {}, rows.decimal};
  for (auto& column : rows.numbers) taken.numbers.push_back(take(column));
  for (auto& column : rows.texts) taken.texts.push_back(take(column));
  if (!rows.kinds.empty()) taken.kinds = {rows.kinds[places[0]]};
  return taken;
}

/// "1 2 3", "1; 2; 3", "1|2|3" or "[1, 2, 3]".
std::vector<double> list_in_cell(std::string_view text, char decimal, std::string_view place) {
  const bool commas_part = decimal == '.' && (text.starts_with('[') || text.find(", ") != text.npos);
  std::vector<double> numbers;
  for (const std::string& item : split(text, commas_part ? " ;|[]," : " ;|[]")) {
    const Number number = parse_number(item, decimal);
    if (number.spelling < Spelling::neutral || (decimal == '.' && item.find(',') != item.npos)) {
      refuse(place, "{} is not a list of numbers. Write one as 1 2 3 or [1, 2, 3].", shown(text));
    }
    numbers.push_back(number.value);
  }
  return numbers;
}

std::vector<double>& column_for(const std::string& target, const Plugin& plugin, Components& table, const Job& job) {
  if (target == "weight") return table.weight;
  if (target == "count") return table.count;
  if (target == "correlation") return table.correlation;
  if (target.starts_with(sector_prefix)) {
    return table.sectors[model_sector(target.substr(sector_prefix.size()), job.model.dependence, job.file)];
  }
  return table.distribution.parameters[plugin.parameter(target)->name].numbers;
}

void add_numbers(Rows& rows, const RowKind& kind, const Layout& layout, Components& table, const Job& job) {
  std::set<std::string_view> started;
  for (const Field& field : kind.fields) {
    std::vector<double>& values = rows.numbers[field.slot];
    if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) continue;
    const std::string& target = layout.slots[field.slot].target;
    std::vector<double>& product = column_for(target, *kind.plugin, table, job);
    if (started.insert(target).second) {
      product = std::move(values);
    } else {
      for (std::size_t row = 0; row < values.size(); ++row) product[row] *= values[row];
    }
  }
  if (layout.scale == 1) return;
  if (table.weight.empty()) table.weight = {1};
  for (double& weight : table.weight) weight *= layout.scale;
}

void add_group(Rows rows, const Layout& layout, const TableRequest& request, Job& job) {
  const RowKind& kind = layout.kinds[rows.kinds.empty() ? 0 : rows.kinds[0]];
  Components table = request.shared;
  table.distribution.name = kind.plugin->name;
  table.rows = rows.lines.size();
  table.file = job.file;
  table.lines = std::move(rows.lines);
  add_numbers(rows, kind, layout, table, job);
  for (const auto& [key, constant] : request.constants) {
    const tt_parameter* const declared = kind.plugin->parameter(key);
    if (declared == nullptr) continue;
    table.distribution.parameters[declared->name] = fit_argument(constant.value, *declared, constant.place);
  }
  for (const auto& [declared, column] : kind.texts) {
    const std::string& text = rows.texts[column][0];
    const std::string place = place_of(job.file, table.lines[0]);
    if (text.empty()) continue;
    Argument value{
        declared->type == TT_LIST ? list_in_cell(text, rows.decimal, place) : std::vector<double>{}, {}, text};
    table.distribution.parameters[declared->name] = fit_argument(std::move(value), *declared, place);
  }

  std::vector<std::size_t> uses(rows.texts.size());
  for (const auto& [label, column] : layout.labels) ++uses[column];
  if (layout.name)
    table.names = uses[*layout.name] > 0 ? rows.texts[*layout.name] : std::move(rows.texts[*layout.name]);
  for (const auto& [label, column] : layout.labels) {
    table.labels[label] = --uses[column] > 0 ? rows.texts[column] : std::move(rows.texts[column]);
  }
  job.model.components.push_back(std::move(table));
}

}  // namespace

void add_components(Rows rows, const Layout& layout, const TableRequest& request, Job& job) {
  const bool is_one_kind = std::ranges::adjacent_find(rows.kinds, std::not_equal_to{}) == rows.kinds.end();
  if (is_one_kind && layout.kinds[rows.kinds.empty() ? 0 : rows.kinds[0]].texts.empty()) {
    return add_group(std::move(rows), layout, request, job);
  }
  for (const std::vector<std::uint32_t>& places : group_rows(rows, layout, job)) {
    job.poll();
    add_group(take_rows(rows, places), layout, request, job);
  }
}

Argument fit_argument(Argument value, const tt_parameter& declared, std::string_view place) {
  const std::size_t given = is_numeric(declared)       ? value.numbers.size()
                            : declared.type == TT_TEXT ? value.text.size()
                                                       : value.nested.size();
  if (given == 0 || (given > 1 && (is_scalar(declared) || declared.type == TT_NESTED))) {
    const std::string but = value.text.empty() ? "" : fmt::format("is {}, but ", shown(value.text));
    refuse(place, "{} {}must be {}{}.", declared.name, but, declared.type == TT_TEXT ? "" : "a ",
           describe_parameter(declared).type);
  }
  if (declared.type == TT_TEXT) return {{}, {}, std::move(value.text)};
  for (std::size_t i = 0; i < value.numbers.size(); ++i) {
    const double number = value.numbers[i];
    if (allows(declared, number)) continue;
    const std::string item = declared.type == TT_LIST ? fmt::format("item {} of ", i + 1) : "";
    refuse(place, "{}{} is {}, but {}", item, declared.name, number, broken_rule(declared, number));
  }
  value.text.clear();
  return value;
}

std::string model_sector(std::string_view name, const Dependence& dependence, std::string_view place) {
  if (dependence.kind != Dependence::Kind::creditrisk_plus || dependence.variance.contains(std::string(name))) {
    return std::string(name);
  }
  std::vector<std::string> known;
  for (const auto& [sector, variance] : dependence.variance) {
    if (same_but_for_case(sector, name)) return sector;
    known.push_back(sector);
  }
  refuse(place, "the sector {} has no variance in [dependence]. {}", shown(name),
         printable(suggest_names(name, known)));
}

}  // namespace tailtrain::reading
