#include "model/read/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/read/components.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

std::vector<const RowKind*> kinds_in_use(const Rows& rows, const Layout& layout) {
  std::vector<bool> is_used(layout.kinds.size());
  is_used[0] = rows.kinds.empty();
  for (const std::uint16_t kind : rows.kinds) is_used[kind] = true;
  std::vector<const RowKind*> kinds;
  for (std::size_t i = 0; i < is_used.size(); ++i) {
    if (is_used[i]) kinds.push_back(&layout.kinds[i]);
  }
  return kinds;
}

void refuse_unknown_constants(const TableRequest& request, const std::vector<const RowKind*>& kinds) {
  std::vector<std::string> known{"file",   "distribution", "columns",  "weight",    "count",   "name",    "correlation",
                                 "sector", "sheet",        "encoding", "delimiter", "decimal", "percent", "fraction"};
  for (const RowKind* kind : kinds) {
    for (const tt_parameter& declared : kind->plugin->parameters) known.push_back(fold_name(declared.name));
  }
  for (const auto& [key, constant] : request.constants) {
    if (std::ranges::find(known, key) != known.end()) continue;
    refuse(constant.place, "the key {} is unknown. {}", shown(key), suggest_names(key, known));
  }
}

/// A unit that is stated for a column which is not there is a slip of the pen, and would leave that column misread.
void require_unit_columns(const Headers& headers, const Job& job) {
  for (const auto* names : {&job.options.percent, &job.options.fraction}) {
    for (const std::string& name : *names) {
      if (!headers.find_role(lower_case(name))) static_cast<void>(headers.require(name));
    }
  }
}

std::string describe_slot(const Slot& slot, const Headers& headers) {
  const std::string name = shown(headers[slot.column]) + (slot.shift == 2   ? " in percent"
                                                          : slot.shift == 4 ? " in basis points"
                                                                            : "");
  return slot.complement ? "(1 - " + name + ")" : name;
}

void describe_table(const Grid& grid, const Headers& headers, const Layout& layout, std::size_t rows,
                    const std::vector<const RowKind*>& kinds, const Job& job) {
  std::set<std::size_t> slots;
  std::set<std::size_t> columns;
  std::vector<std::string> names;
  for (const RowKind* kind : kinds) {
    names.emplace_back(kind->plugin->name);
    for (const Field& field : kind->fields) slots.insert(field.slot);
    for (const auto& [declared, text] : kind->texts) columns.insert(layout.text_columns[text]);
  }
  std::string sources;
  for (std::string_view target; const std::size_t i : slots) {
    const Slot& slot = layout.slots[i];
    sources +=
        slot.target == target ? " x " : fmt::format("{}{} = ", target.empty() ? "; " : ", ", printable(slot.target));
    sources += describe_slot(slot, headers);
    columns.insert(slot.column);
    target = slot.target;
  }
  const auto add_text = [&](std::string_view role, std::size_t text) {
    sources += fmt::format("{}{} = {}", sources.empty() ? "; " : ", ", role, shown(headers[layout.text_columns[text]]));
    columns.insert(layout.text_columns[text]);
  };
  if (layout.name) add_text("name", *layout.name);
  if (layout.labels.contains("sector")) add_text("sector", layout.labels.at("sector"));
  if (layout.distribution_column) columns.insert(*layout.distribution_column);

  const std::string what = layout.is_loan_tape ? fmt::format("a loan tape of {}", counted(rows, "loan"))
                                               : fmt::format("{} of {}", counted(rows, "row"), listed(names));
  const std::string where = grid.header_line > 1 ? fmt::format(" below the header on line {}", grid.header_line) : "";
  job.note(fmt::format("read as {}{}{}.", what, where, sources));

  std::vector<std::string> ignored;
  for (std::size_t column = 0; column < headers.size(); ++column) {
    if (!columns.contains(column) && !headers[column].empty()) ignored.push_back(headers[column]);
  }
  if (!ignored.empty()) job.note(fmt::format("columns ignored: {}.", listed(ignored)));
}

/// `A*B` is a product, unless a column has that very header.
void split_products(TableRequest& request, const Headers& headers) {
  for (auto& [target, names] : request.columns) {
    if (names.size() != 1 || names[0].find('*') == std::string::npos) continue;
    const std::string product = names[0];
    if (std::ranges::count(headers.named(), product) > 0) continue;
    if (!split(product, "*").empty()) names = split(product, "*");
  }
}

}  // namespace

TableRequest request_of(const Job& job) {
  TableRequest request{job.options.distribution};
  for (const auto& [target, header] : job.options.columns) {
    request.columns[target.starts_with(sector_prefix) ? target : fold_name(target)] = {header};
  }
  return request;
}

void add_table(std::unique_ptr<Grid> grid, TableRequest request, Job& job) {
  const Headers headers(*grid, job);
  split_products(request, headers);
  require_unit_columns(headers, job);
  const Layout layout = plan_layout(*grid, headers, request, job);
  if (!layout.distribution_column) {
    refuse_unknown_constants(request, {layout.kinds.data()});
    if (!layout.kinds[0].obstacle.empty()) refuse(headers.place(), layout.kinds[0].obstacle);
  }
  Rows rows = read_rows(*grid, headers, layout, job);
  const std::vector<const RowKind*> kinds = kinds_in_use(rows, layout);
  refuse_unknown_constants(request, kinds);
  describe_table(*grid, headers, layout, rows.lines.size(), kinds, job);
  grid.reset();
  add_components(std::move(rows), layout, request, job);
}

std::vector<double> read_list(Bytes bytes, const std::string& header, Job& job) {
  const HeaderScore holds_text = [](const std::vector<std::string>& cells) -> std::size_t {
    const auto is_text = [](const std::string& cell) {
      return !cell.empty() && parse_number(cell, '.').spelling == Spelling::not_a_number;
    };
    return std::ranges::any_of(cells, is_text) ? 1 : 0;
  };
  const auto grid = open_grid(std::move(bytes), header.empty() ? holds_text : header_score({header}), job);
  const Headers headers(*grid, job);
  const std::vector<std::string> named = headers.named();
  if (header.empty() && named.size() != 1) {
    refuse(headers.place(), "the columns are {}. Choose one with column = \"HEADER\".", listed(named));
  }
  if (header.empty() && parse_number(named[0], '.').spelling != Spelling::not_a_number) {
    refuse(headers.place(), "{} is a number, but the first row must be a header.", shown(named[0]));
  }
  require_unit_columns(headers, job);
  Layout layout;
  layout.slots = {make_slot(headers.require(header.empty() ? named[0] : header), "", headers, job)};
  layout.kinds = {{nullptr, {{0, weight_parameter}}}};
  Rows rows = read_rows(*grid, headers, layout, job);
  job.note(
      fmt::format("read {} from {}.", counted(rows.lines.size(), "value"), describe_slot(layout.slots[0], headers)));
  return std::move(rows.numbers[0]);
}

}  // namespace tailtrain::reading
