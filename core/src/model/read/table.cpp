#include "model/read/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "model/read/column_planner.hpp"
#include "model/read/components.hpp"
#include "model/read/dependence.hpp"
#include "model/read/doubtful_amounts.hpp"
#include "model/read/doubtful_columns.hpp"
#include "model/read/number.hpp"
#include "model/read/repeated_events.hpp"
#include "model/read/text.hpp"
#include "model/read/unread_risks.hpp"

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

void refuse_unknown_constants(const TableRequest& request, const std::vector<const RowKind*>& kinds, const Job& job) {
  std::set<std::string> known{"distribution", "weight", "count", "name", "correlation", "sector", borrower_label};
  if (job.in_toml) {
    known.insert({"file", "columns", "where", "header", "cap_sd", "sheet", "encoding", "delimiter", "decimal",
                  "percent", "fraction"});
  }
  for (const auto& [role, target] : request.event_roles) known.insert(role);
  for (const RowKind* kind : kinds) {
    for (const auto& [target, path] : kind->parameters) known.insert(target);
  }
  for (const auto& entry : request.constants) {
    if (std::ranges::any_of(kinds, [&](const RowKind* kind) { return kind->may_take(entry.first); })) continue;
    std::set<std::string> others = known;
    others.erase(entry.first);
    refuse(entry.second.place, "the key {} is unknown. {}", shown(entry.first),
           suggest_names(entry.first, {others.begin(), others.end()}));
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

/// A header such as `severity.limt` is meant to be read.
void warn_of_unread_paths(const std::vector<std::string>& ignored, const std::vector<const RowKind*>& kinds,
                          const TableRequest& request, const Job& job) {
  for (const std::string& header : ignored) {
    const std::string target = fold_target(header);
    std::set<std::string> known;
    for (const RowKind* kind : kinds) {
      const auto outer = kind->parameters.find(target.substr(0, target.find('.')));
      if (outer == kind->parameters.end() || outer->first == target || !is_nested(*outer->second.declared)) continue;
      for (const auto& [name, path] : kind->parameters) known.insert(name);
    }
    if (known.empty() || known.contains(target) || request.gives(target)) continue;
    job.warn(job.file, "the column {} is ignored, because the rows have no such parameter. {}", shown(header),
             suggest_names(target, {known.begin(), known.end()}));
  }
}

/// A column `limit` is likely meant for `severity.limit`, which would otherwise take its default.
void warn_of_unread_parameters(const std::vector<std::string>& ignored, const std::vector<const RowKind*>& kinds,
                               const Headers& headers, const Layout& layout, const TableRequest& request,
                               const Job& job) {
  std::map<std::string, std::string> targets;
  for (const RowKind* kind : kinds) {
    for (const auto& [target, path] : kind->parameters) {
      // The terms on another law are optional too. Other optional parameters are alternatives, as mu is to a mean.
      const bool is_term = kind->parameters.contains(target.substr(0, target.rfind('.')) + ".of");
      const bool has_default = !std::isnan(path.declared->fallback) || (is_term && !is_nested(*path.declared));
      const bool is_given =
          request.gives(target) || kind->texts.contains(target) || !layout.source_of(target, headers).empty();
      if (!path.steps.empty() && has_default && !is_given) targets.emplace(key_of(path.declared->name), target);
    }
  }
  for (const std::string& header : ignored) {
    const auto found = targets.find(key_of(header));
    if (found == targets.end()) continue;
    job.warn(job.file, "the column {} is ignored. If it holds {}, say {}.", shown(header), found->second,
             job.setting("column", found->second + "=" + header));
  }
}

/// A file with no header would lose its first row.
void warn_of_numbers_as_headers(const Headers& headers, const Job& job) {
  if (!std::ranges::all_of(headers.named(), is_number)) return;
  job.warn(headers.place(), "this row is taken as the header, but holds only numbers. If there is none, say {}.",
           job.in_toml ? "header = false" : "--no-header");
}

std::string describe_rows(const Layout& layout, const TableRequest& request, std::size_t rows,
                          const std::vector<const RowKind*>& kinds) {
  if (layout.is_loan_tape) return fmt::format("a loan tape of {}", counted(rows, "loan"));
  if (request.is_event_table()) {
    const auto sd = request.event_roles.find("sd");
    const std::string law = sd == request.event_roles.end()
                                ? "fixed"
                                : request.constants.at(sd->second.substr(0, sd->second.rfind('.'))).value.text;
    return fmt::format("an event loss table of {} with {} losses", counted(rows, "event"), printable(law));
  }
  std::vector<std::string> names;
  for (const RowKind* kind : kinds) {
    if (std::ranges::count(names, kind->plugin->name) == 0) names.emplace_back(kind->plugin->name);
  }
  return fmt::format("{} of {}", counted(rows, "row"), listed(names));
}

void describe_table(const Grid& grid, const Headers& headers, const Layout& layout, const TableRequest& request,
                    std::size_t rows, const std::vector<const RowKind*>& kinds, const Job& job) {
  std::set<std::size_t> slots;
  std::set<std::size_t> columns(layout.law_columns.begin(), layout.law_columns.end());
  for (const RowKind* kind : kinds) {
    for (const Field& field : kind->fields) slots.insert(field.slot);
    for (const auto& [target, texts] : kind->texts) {
      for (const std::size_t text : texts) columns.insert(layout.text_columns[text]);
    }
  }
  std::string sources;
  const auto add_source = [&](const std::string& target, const std::string& source) {
    const auto role = std::ranges::find_if(request.event_roles, [&](const auto& r) { return r.second == target; });
    sources += fmt::format("{}{} = {}", sources.empty() ? "; " : ", ",
                           printable(role == request.event_roles.end() ? target : role->first), source);
  };
  std::vector<std::string> loadings;
  for (std::set<std::string_view> told; const std::size_t i : slots) {
    const Slot& slot = layout.slots[i];
    columns.insert(slot.column);
    if (slot.target.starts_with(sector_prefix) && !job.dependence.terms.factors.empty()) {
      loadings.push_back(headers[slot.column]);
    } else if (told.insert(slot.target).second) {
      add_source(slot.target, layout.source_of(slot.target, headers));
    }
  }
  if (!loadings.empty()) add_source("loadings", "(" + listed(loadings) + ")");
  const auto add_text = [&](const std::string& role, std::size_t text) {
    add_source(role, shown(headers[layout.text_columns[text]]));
    columns.insert(layout.text_columns[text]);
  };
  if (layout.name) add_text("name", *layout.name);
  for (const char* label : {"sector", borrower_label}) {
    if (layout.labels.contains(label)) add_text(label, layout.labels.at(label));
  }
  if (layout.default_flag) add_text("default", *layout.default_flag);
  if (layout.distribution_column) columns.insert(*layout.distribution_column);

  const std::string where = grid.header_line > 1 ? fmt::format(" below the header on line {}", grid.header_line) : "";
  job.note(fmt::format("read as {}{}{}.", describe_rows(layout, request, rows, kinds), where, sources));

  std::vector<std::string> ignored;
  std::vector<std::size_t> unread;
  for (std::size_t column = 0; column < headers.size(); ++column) {
    if (columns.contains(column) || layout.filter.reads(column) || headers[column].empty()) continue;
    ignored.push_back(headers[column]);
    unread.push_back(column);
  }
  if (!ignored.empty()) job.note(fmt::format("columns ignored: {}.", listed(ignored)));
  if (grid.units_line != 0) job.note(fmt::format("line {} is read as the columns' units.", grid.units_line));
  warn_of_currency_column(unread, grid, headers, layout, job);
  warn_of_unread_risks(unread, grid, headers, layout, request, job);
  warn_of_unread_paths(ignored, kinds, request, job);
  warn_of_unread_parameters(ignored, kinds, headers, layout, request, job);
  warn_of_numbers_as_headers(headers, job);
  if (columns.empty()) {
    job.warn(job.file, "no column is read, so all rows are alike. Name one, as in {}.",
             job.setting("column", grid.is_numbered ? "weight=1" : "weight=HEADER"));
  }
}

}  // namespace

TableSearch table_search(const TableRequest& request, const Job& job) {
  const auto can_be_planned = [&request](const Grid& grid, Job& trial) {
    const Headers headers(grid, trial);
    TableRequest planned = request;
    split_products(planned, headers);
    const Layout layout = plan_layout(grid, headers, planned, trial);
    if (layout.has_kinds()) return true;
    return layout.kinds[0].obstacle.empty() && !(layout.slots.empty() && layout.kinds[0].texts.empty());
  };
  return {header_score(roles_of(request, job)), can_be_planned};
}

void add_table(std::unique_ptr<Grid> grid, TableRequest request, Job& job) {
  const Headers headers(*grid, job);
  split_products(request, headers);
  const std::set<std::size_t> named = named_columns(request, headers);
  require_unit_columns(headers, job);
  const Layout layout = plan_layout(*grid, headers, request, job);
  if (!layout.has_kinds()) {
    refuse_unknown_constants(request, {layout.kinds.data()}, job);
    if (!layout.kinds[0].obstacle.empty()) refuse(headers.place(), layout.kinds[0].obstacle);
  }
  Rows rows = read_rows(*grid, headers, layout, job);
  const std::vector<const RowKind*> kinds = kinds_in_use(rows, layout);
  refuse_unknown_constants(request, kinds, job);
  check_repeated_events(*grid, headers, layout, rows, job);
  describe_table(*grid, headers, layout, request, rows.lines.size(), kinds, job);
  warn_of_doubtful_columns(named, kinds, headers, layout, job);
  warn_of_doubtful_amounts(rows, headers, layout, job);
  grid.reset();
  add_components(std::move(rows), headers, layout, request, job);
}

std::vector<double> read_list(Bytes bytes, const std::string& header, Job& job) {
  const HeaderScore holds_text = [](const std::vector<std::string>& cells) -> std::size_t {
    const auto is_text = [](const std::string& cell) {
      return !cell.empty() && parse_number(cell, '.').spelling == Spelling::not_a_number;
    };
    return std::ranges::any_of(cells, is_text) ? 1 : 0;
  };
  const auto has_column = [&](const Grid& grid, Job& trial) {
    const Headers headers(grid, trial);
    return header.empty() ? headers.named().size() == 1 && std::ranges::any_of(grid.first_row(trial), is_number)
                          : headers.has(header);
  };
  const auto grid =
      open_grid(std::move(bytes), {header.empty() ? holds_text : header_score({header}), has_column}, job);
  const Headers headers(*grid, job);
  const std::vector<std::string> named = headers.named();
  if (header.empty() && named.size() != 1) {
    refuse(headers.place(), "the columns are {}. Choose one with column = \"HEADER\".", listed(named));
  }
  if (header.empty() && parse_number(named[0], '.').spelling != Spelling::not_a_number) {
    refuse(headers.place(), "{} is a number, but the first row must be a header. If there is none, say header = false.",
           shown(named[0]));
  }
  require_unit_columns(headers, job);
  Layout layout;
  layout.slots = {make_slot(headers.require(header.empty() ? named[0] : header), "", headers, job)};
  layout.filter = RowFilter(headers, job);
  layout.kinds = {{nullptr, {{0, weight_parameter}}}};
  Rows rows = read_rows(*grid, headers, layout, job);
  job.note(fmt::format("read {} from {}.", counted(rows.lines.size(), "value"), layout.source_of("", headers)));
  return std::move(rows.numbers[0]);
}

}  // namespace tailtrain::reading
