#include "model/read/components.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/beta_rows.hpp"
#include "model/read/dependence.hpp"
#include "model/read/loan_risks.hpp"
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

std::vector<double>& column_for(const std::string& target, const RowKind& kind, Components& table, const Job& job) {
  if (target == "weight") return table.weight;
  if (target == "count") return table.count;
  if (target == "correlation") return table.correlation;
  if (target.starts_with(sector_prefix)) {
    return table.sectors[model_sector(target.substr(sector_prefix.size()), job.model.dependence, job.file)];
  }
  return kind.parameters.at(target).argument_in(table.distribution).numbers;
}

void add_up_terms(Rows& rows, const RowKind& kind, const Layout& layout) {
  for (const Field& field : kind.fields) {
    std::size_t first = field.slot;
    while (layout.slots[first].is_term) --first;
    if (first == field.slot) continue;
    std::ranges::transform(rows.numbers[first], rows.numbers[field.slot], rows.numbers[first].begin(), std::plus{});
  }
}

/// A single column was held to its parameter's rule as it was read. A product or a sum can be only now.
void check_products(Components& table, const RowKind& kind, const Layout& layout, const Headers& headers,
                    const Job& job) {
  for (const auto& [target, path] : kind.parameters) {
    const auto is_target = [&, &name = target](const Field& field) { return layout.slots[field.slot].target == name; };
    if (std::ranges::count_if(kind.fields, is_target) < 2) continue;
    const std::vector<double>& values = path.argument_in(table.distribution).numbers;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (allows(*path.declared, values[row])) continue;
      refuse(place_of(job.file, table.lines[row]), "{} is {}, which is {}, but {}", target,
             layout.source_of(target, headers), values[row], broken_rule(*path.declared, values[row]));
    }
  }
}

void add_constants(const TableRequest& request, const RowKind& kind, Spec& law) {
  for (const auto& [target, constant] : request.constants) {
    const auto found = kind.parameters.find(target);
    if (found == kind.parameters.end() || is_nested(*found->second.declared)) continue;
    const ParameterPath& path = found->second;
    Argument value = constant.value;
    if (constant.is_spelt && path.declared->type == TT_LIST)
      value.numbers = list_in_cell(value.text, '.', constant.place);
    path.argument_in(law) = fit_argument(std::move(value), *path.declared, constant.place);
  }
}

/// The lists and texts of a group of one row. A list takes the items of all its columns.
void add_lists(const Rows& rows, const RowKind& kind, std::string_view place, Spec& law) {
  for (const auto& [target, columns] : kind.texts) {
    const ParameterPath& path = kind.parameters.at(target);
    Argument value;
    for (const std::size_t column : columns) {
      const std::string& text = rows.texts[column][0];
      if (value.text.empty()) value.text = text;
      if (path.declared->type != TT_LIST) continue;
      std::ranges::copy(list_in_cell(text, rows.decimal, place), std::back_inserter(value.numbers));
    }
    if (!value.text.empty()) path.argument_in(law) = fit_argument(std::move(value), *path.declared, place);
  }
}

void add_numbers(Rows& rows, const RowKind& kind, const Layout& layout, Components& table, const Job& job) {
  add_up_terms(rows, kind, layout);
  std::set<std::string_view> started;
  for (const Field& field : kind.fields) {
    if (layout.slots[field.slot].is_term) continue;
    std::vector<double>& values = rows.numbers[field.slot];
    if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) continue;
    const std::string& target = layout.slots[field.slot].target;
    std::vector<double>& product = column_for(target, kind, table, job);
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

/// "N/A" on many rows is no borrower that they share.
void forget_unknown_borrowers(Components& table) {
  const auto borrowers = table.labels.find(borrower_label);
  if (borrowers == table.labels.end()) return;
  for (std::string& name : borrowers->second) {
    if (name.empty() || is_digit(name.back())) continue;
    if (is_placeholder(name) || same_but_for_case(name, "unknown")) name.clear();
  }
}

void add_group(Rows rows, const Headers& headers, const Layout& layout, const TableRequest& request, Job& job) {
  const RowKind& kind = layout.kinds[rows.kinds.empty() ? 0 : rows.kinds[0]];
  add_undrawn(rows, headers, layout, job);
  Components table = request.shared;
  table.distribution = kind.law;
  table.rows = rows.lines.size();
  table.file = job.file;
  table.lines = std::move(rows.lines);
  add_numbers(rows, kind, layout, table, job);
  check_products(table, kind, layout, headers, job);
  add_constants(request, kind, table.distribution);
  add_lists(rows, kind, place_of(job.file, table.lines[0]), table.distribution);
  check_beta_rows(table, kind, layout, headers, job);
  set_defaults(rows, headers, layout, table, job);
  std::string& correlated = job.dependence.correlated_table;
  if (correlated.empty() && std::ranges::any_of(table.correlation, [](double r) { return r > 0; }))
    correlated = job.file;

  std::vector<std::size_t> uses(rows.texts.size());
  for (const auto& [label, column] : layout.labels) ++uses[column];
  if (layout.name)
    table.names = uses[*layout.name] > 0 ? rows.texts[*layout.name] : std::move(rows.texts[*layout.name]);
  for (const auto& [label, column] : layout.labels) {
    table.labels[label] = --uses[column] > 0 ? rows.texts[column] : std::move(rows.texts[column]);
  }
  forget_unknown_borrowers(table);
  job.model.components.push_back(std::move(table));
}

}  // namespace

void add_components(Rows rows, const Headers& headers, const Layout& layout, const TableRequest& request, Job& job) {
  const bool is_one_kind = std::ranges::adjacent_find(rows.kinds, std::not_equal_to{}) == rows.kinds.end();
  if (is_one_kind && layout.kinds[rows.kinds.empty() ? 0 : rows.kinds[0]].texts.empty()) {
    return add_group(std::move(rows), headers, layout, request, job);
  }
  for (const std::vector<std::uint32_t>& places : group_rows(rows, layout, job)) {
    job.poll();
    add_group(take_rows(rows, places), headers, layout, request, job);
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
  const bool has_rates = dependence.kind == Dependence::Kind::creditrisk_plus || !dependence.variance.empty();
  if (!has_rates || dependence.variance.contains(std::string(name))) {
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
