#include "model/read/layout_planner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "model/read/column_planner.hpp"
#include "model/read/dependence.hpp"
#include "model/read/event_table.hpp"
#include "model/read/loan_risks.hpp"
#include "model/read/loan_tape.hpp"
#include "model/read/row_kinds.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

class LayoutPlanner {
 public:
  LayoutPlanner(const Grid& grid, const Headers& headers, TableRequest& request, Job& job)
      : grid_(grid), headers_(headers), request_(request), job_(job), columns_(headers, request, layout_, job) {}

  Layout plan() {
    const std::vector<const Plugin*> plugins = choose_distributions();
    layout_.filter = RowFilter(headers_, job_);
    RowKind common;
    if (layout_.is_loan_tape) {
      plan_loan_tape(*plugins[0], headers_, request_, layout_, common, job_);
      plan_default_flag(columns_, request_, layout_, common);
    } else {
      columns_.add_number("weight", weight_parameter, !request_.shared.weight.empty(), common);
      layout_.law_columns = find_law_columns(grid_, headers_, request_, job_);
    }
    columns_.add_number("count", count_parameter, !request_.shared.count.empty(), common);
    add_correlations(common);
    job_.dependence.terms.factors.empty() ? add_sector_weights(common) : add_loadings(common);
    plan_row_kinds(plugins, common, grid_, headers_, request_, columns_, layout_, job_);
    if (layout_.is_loan_tape) allow_fixed_loss_shares(layout_);
    for (RowKind& kind : layout_.kinds) {
      find_idle_slots(kind);
      // So that a row's faults are told from left to right.
      std::ranges::sort(kind.fields, {}, [&](const Field& field) { return layout_.slots[field.slot].column; });
    }
    add_texts();
    refuse_unknown_targets();
    return std::move(layout_);
  }

 private:
  std::vector<const Plugin*> choose_distributions() {
    const std::vector<std::size_t> column = columns_.columns_of("distribution", !request_.distribution.empty());
    if (!column.empty()) {
      layout_.distribution_column = column[0];
      std::vector<const Plugin*> plugins = all_distributions(job_.registry);
      for (const Plugin* plugin : plugins) layout_.distribution_names.emplace_back(plugin->name);
      return plugins;
    }
    const Plugin* const loan = loan_distribution(job_.registry);
    const std::string& name = request_.distribution;
    const Plugin* const plugin = name.empty() ? loan : &require_distribution(name, job_.file, job_);
    layout_.is_loan_tape = loan != nullptr && plugin == loan && is_loan_tape(*loan, headers_, request_);
    if (layout_.is_loan_tape || !name.empty()) return {plugin};
    infer_distribution();
    return {&require_distribution(request_.distribution, job_.file, job_)};
  }

  /// For a table that is no loan tape: an event loss table, or a register of frequencies and severities.
  void infer_distribution() {
    const auto has_header_within = [&](const std::string& path) {
      return std::ranges::any_of(headers_.named(), [&](const std::string& header) {
        return key_of(header).starts_with(path) && key_of(header) != path;
      });
    };
    const auto is_named = [&](const std::string& path) { return request_.gives(path) || headers_.has(path); };
    const auto is_spoken_of = [&](const std::string& path) {
      return request_.gives(path) || request_.gives_within(path) || has_header_within(path);
    };
    const bool has_severity_column =
        has_header_within("severity") ||
        std::ranges::any_of(request_.columns, [](const auto& entry) { return entry.first.starts_with("severity."); });
    const bool is_register = is_named("frequency") && is_named("severity") && has_severity_column;
    if (!is_register && is_event_table(headers_, request_)) {
      plan_event_table(grid_, headers_, request_, job_);
      layout_.is_event_table = true;
      for (const double weight : std::exchange(request_.shared.weight, {})) layout_.scale *= weight;
    } else if (is_register || (is_spoken_of("frequency") && is_spoken_of("severity"))) {
      request_.distribution = "compound";
    } else {
      const char* const role = headers_.find_role("pd")           ? "ead"
                               : headers_.find_role("event rate") ? "loss"
                               : headers_.find_role("event loss") ? "rate"
                                                                  : "pd";
      refuse(headers_.place(),
             "the columns are {}: no `distribution`, and neither a loan tape's PD and EAD nor an event loss table's "
             "rate and loss. Name the distribution with {}, or a column that has another name with {}.",
             listed(headers_.named()), job_.setting("distribution", "NAME"),
             job_.setting("column", fmt::format("{}=HEADER", role)));
    }
  }

  void add_correlations(RowKind& common) {
    if (!job_.dependence.takes_correlations() && !request_.columns.contains("correlation")) return;
    columns_.add_number("correlation", correlation_parameter, !request_.shared.correlation.empty(), common,
                        layout_.is_loan_tape ? "loan correlation" : "");
  }

  /// A column that is named after a factor holds the loadings on it.
  void add_loadings(RowKind& common) {
    for (const std::string& factor : job_.dependence.terms.factors) {
      const std::string target = std::string(sector_prefix) + factor;
      const std::optional<std::size_t> column = headers_.find(factor);
      if (column && request_.shared.sectors.contains(factor)) {
        refuse(job_.file, "the loading on {} is given both for all rows and as a column.", shown(factor));
      }
      if (column) request_.columns.emplace(target, std::vector{headers_[*column]});
      if (!request_.columns.contains(target)) continue;
      columns_.add_number(target, loading_parameter, false, common);
      common.fields.back().is_sparse = true;
    }
  }

  void add_sector_weights(RowKind& common) {
    if (!request_.columns.contains("sector") && !headers_.find_role("sector") && request_.shared.sectors.empty() &&
        !grid_.is_numbered) {
      name_sector_columns();
    }
    for (const auto& [target, columns] : request_.columns) {
      if (target.starts_with(sector_prefix)) columns_.add_number(target, sector_weight_parameter, false, common);
    }
  }

  /// A column that is named after a sector of the model holds that sector's weights.
  void name_sector_columns() {
    if (std::ranges::any_of(request_.columns, [](const auto& c) { return c.first.starts_with(sector_prefix); })) return;
    for (const auto& [sector, variance] : job_.model.dependence.variance) {
      const std::string target = std::string(sector_prefix) + sector;
      std::optional<std::size_t> column = headers_.find(target);
      if (!column) column = headers_.find(sector);
      if (column) request_.columns[target] = {headers_[*column]};
    }
  }

  void find_idle_slots(RowKind& kind) const {
    kind.idle_slots.resize(layout_.slots.size());
    std::iota(kind.idle_slots.begin(), kind.idle_slots.end(), 0);
    for (const Field& field : kind.fields) std::erase(kind.idle_slots, field.slot);
  }

  void add_texts() {
    for (const std::size_t column : columns_.columns_of("name", !request_.shared.names.empty())) {
      layout_.name = columns_.add_text(column);
    }
    const bool has_one_sector = !request_.shared.sectors.empty() || job_.rows.set.contains("sector");
    for (const std::size_t column : columns_.columns_of("sector", has_one_sector)) {
      // A factor may be called Industry.
      if (job_.dependence.terms.factors.empty() || !layout_.reads_numbers_in(column)) {
        layout_.labels["sector"] = columns_.add_text(column);
      }
    }
    if (const std::optional<std::size_t> column = borrower_column()) {
      layout_.labels[borrower_label] = columns_.add_text(*column);
    }
    add_event_ids();
    for (const std::string& label : job_.options.labels) {
      const std::optional<std::size_t> column = headers_.find(label);
      if (column && lower_case(label) != borrower_label)
        layout_.labels.emplace(lower_case(label), columns_.add_text(*column));
    }
    const std::size_t rows = std::reduce(grid_.capacities.begin(), grid_.capacities.end());
    const std::size_t spare = headers_.size() - std::min(headers_.size(), layout_.slots.size());
    if (rows * spare > heuristics::most_spare_labels) return;
    for (std::size_t column = 0; column < headers_.size(); ++column) {
      if (layout_.reads_numbers_in(column) || headers_[column].empty() || column == layout_.distribution_column)
        continue;
      const std::string label = lower_case(headers_[column]);
      if (label == "name" || label == borrower_label || layout_.labels.contains(label)) continue;
      layout_.labels[label] = columns_.add_text(column);
    }
  }

  /// An id wins over a name. Only on a loan tape is a customer sure to be a borrower.
  std::optional<std::size_t> borrower_column() {
    if (layout_.is_event_table) return {};
    const bool is_constant = request_.shared.labels.contains(borrower_label);
    if (is_constant || request_.columns.contains(borrower_label)) {
      const std::vector<std::size_t> named = columns_.columns_of(borrower_label, is_constant);
      if (named.size() > 1) refuse(job_.file, "a borrower is one column, and takes no sum or product.");
      return named.empty() ? std::nullopt : std::optional(named[0]);
    }
    for (const std::string_view role : {"borrower id", "customer id", "borrower", "customer"}) {
      if (role.starts_with("customer") && !layout_.is_loan_tape) continue;
      if (const std::optional<std::size_t> column = headers_.find_whole_role(role)) return column;
    }
    return {};
  }

  void add_event_ids() {
    if (request_.columns.contains("event")) {
      for (const std::size_t column : columns_.columns_of("event", false)) {
        layout_.event_ids.push_back(columns_.add_text(column));
      }
      return;
    }
    for (std::size_t column = 0; column < headers_.size() && layout_.event_ids.empty(); ++column) {
      if (key_of(headers_[column]) == "eventid") layout_.event_ids = {columns_.add_text(column)};
    }
  }

  void refuse_unknown_targets() const {
    std::set<std::string> known = columns_.targets();
    if (layout_.is_loan_tape) known.insert({"pd", "ead", "lgd", "recovery", "undrawn", "ccf", "default"});
    if (!layout_.is_event_table) known.insert(borrower_label);

    for (const auto& entry : request_.columns) {
      const auto takes_it = [&](const RowKind& kind) { return kind.may_take(entry.first); };
      if (known.contains(entry.first) || std::ranges::any_of(layout_.kinds, takes_it)) continue;
      for (const auto& [role, target] : request_.event_roles) known.insert(role);
      known.erase(entry.first);
      refuse(job_.file, "a column is named for {}, which the table's rows do not have. {}", shown(entry.first),
             printable(suggest_names(entry.first, {known.begin(), known.end()})));
    }
  }

  const Grid& grid_;
  const Headers& headers_;
  TableRequest& request_;
  Job& job_;
  Layout layout_;
  ColumnPlanner columns_;
};

}  // namespace

std::vector<std::string> roles_of(const TableRequest& request, const Job& job) {
  std::vector<std::string> roles{"distribution", "weight", "count", "name", "sector",
                                 "correlation",  "pd",     "ead",   "lgd",  "recovery"};
  if (request.distribution.empty()) std::ranges::move(event_table_roles(), std::back_inserter(roles));
  std::set<std::string> parameters;
  std::set<std::string> nested;
  for (const Plugin* plugin : all_distributions(job.registry)) {
    for (const tt_parameter& declared : plugin->parameters) {
      parameters.insert(declared.name);
      if (is_nested(declared)) nested.insert(declared.name);
    }
  }
  for (const auto& [target, constant] : request.constants) {
    if (constant.value.numbers.empty()) nested.insert(target);
  }
  for (const std::string& parameter : parameters) {
    roles.push_back(parameter);
    for (const std::string& path : nested) roles.emplace_back(path).append(".").append(parameter);
  }
  for (const auto& [target, headers] : request.columns) {
    for (const std::string& header : headers) {
      for (const char* marks : {"*", "*+,"}) std::ranges::move(split(header, marks), std::back_inserter(roles));
    }
  }
  std::ranges::copy(job.dependence.terms.factors, std::back_inserter(roles));
  for (const auto& [header, values] : job.rows.where) roles.push_back(header);
  return roles;
}

Layout plan_layout(const Grid& grid, const Headers& headers, TableRequest& request, Job& job) {
  return LayoutPlanner(grid, headers, request, job).plan();
}

}  // namespace tailtrain::reading
