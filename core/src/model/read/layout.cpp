#include "model/read/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <tailtrain/error.hpp>

#include "model/read/loan_tape.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

std::vector<const Plugin*> all_distributions(const Registry& registry) {
  std::vector<const Plugin*> plugins;
  for (const PluginInfo& info : registry.plugins()) {
    if (info.kind == Kind::distribution) plugins.push_back(look_up_plugin(registry, info.kind, info.name));
  }
  return plugins;
}

class LayoutPlanner {
 public:
  LayoutPlanner(const Headers& headers, TableRequest& request, const Job& job)
      : headers_(headers), request_(request), job_(job) {}

  Layout plan(std::size_t rows) {
    const std::vector<const Plugin*> plugins = choose_distributions();
    RowKind common;
    if (layout_.is_loan_tape) {
      plan_loan_tape(*plugins[0], headers_, request_, layout_, common, job_);
    } else {
      add_number("weight", weight_parameter, !request_.shared.weight.empty(), common);
    }
    add_number("count", count_parameter, !request_.shared.count.empty(), common);
    add_number("correlation", correlation_parameter, !request_.shared.correlation.empty(), common);
    add_sector_weights(common);
    for (const Plugin* plugin : plugins) layout_.kinds.push_back(plan_kind(*plugin, common));
    for (RowKind& kind : layout_.kinds) {
      find_idle_slots(kind);
      // So that a row's faults are told from left to right.
      std::ranges::sort(kind.fields, {}, [&](const Field& field) { return layout_.slots[field.slot].column; });
    }
    add_texts(rows);
    refuse_unknown_targets();
    return std::move(layout_);
  }

 private:
  std::vector<const Plugin*> choose_distributions() {
    const std::vector<std::size_t> column = columns_of("distribution", !request_.distribution.empty());
    if (!column.empty()) {
      layout_.distribution_column = column[0];
      return all_distributions(job_.registry);
    }
    const Plugin* const loan = loan_distribution(job_.registry);
    const std::string& name = request_.distribution;
    const Plugin* const plugin = name.empty() ? loan : &require_distribution(name, job_.file, job_);
    layout_.is_loan_tape = loan != nullptr && plugin == loan && is_loan_tape(*loan, headers_, request_);
    if (layout_.is_loan_tape || !name.empty()) return {plugin};
    refuse(headers_.place(),
           "the columns are {}: no `distribution`, and not a loan tape's PD and EAD. Name the "
           "distribution with {}, or a column that has another name with {}.",
           listed(headers_.named()), job_.setting("distribution", "NAME"),
           job_.setting("column", headers_.find_role("pd") ? "ead=HEADER" : "pd=HEADER"));
  }

  /// Those that the request names, or else the one whose header says so. None where a constant holds.
  std::vector<std::size_t> columns_of(const std::string& target, bool is_constant, std::string_view other_role = {}) {
    targets_.insert(target);
    std::vector<std::size_t> columns;
    if (const auto named = request_.columns.find(target); named != request_.columns.end()) {
      if (is_constant) refuse(job_.file, "{} is given both for all rows and as a column.", target);
      for (const std::string& header : named->second) columns.push_back(headers_.require(header));
      return columns;
    }
    std::optional<std::size_t> column = headers_.find_role(target);
    if (!column && !other_role.empty()) column = headers_.find_role(other_role);
    if (column && !is_constant) return {*column};
    if (column && overridden_.insert(target).second) {
      job_.warn(job_.file, "the column {} is ignored, because one {} is given for all rows.", shown(headers_[*column]),
                target);
    }
    return {};
  }

  /// Returns whether any column holds it.
  bool add_number(const std::string& target, const tt_parameter& rule, bool is_constant, RowKind& kind) {
    const bool is_event = (rule.flags & TT_EVENT) != 0;
    const std::vector<std::size_t> columns = columns_of(target, is_constant, is_event ? "pd" : "");
    const bool is_named = request_.columns.contains(target);
    for (const std::size_t column : columns) {
      const auto known = std::ranges::find_if(
          layout_.slots, [&](const Slot& slot) { return slot.column == column && slot.target == target; });
      // A column that a product names twice has two slots.
      const bool is_new = known == layout_.slots.end() || (columns.size() > 1 && layout_.kinds.empty());
      Field field{static_cast<std::size_t>((is_new ? layout_.slots.end() : known) - layout_.slots.begin()), rule};
      if (is_new) layout_.slots.push_back(make_slot(column, target, headers_, job_));
      if (columns.size() > 1) {
        field.rule = weight_parameter;
      } else if (std::isnan(rule.fallback)) {
        field.if_empty = is_required(rule) ? Field::IfEmpty::refuse : Field::IfEmpty::leave_out;
      } else if (!is_named || target.starts_with(sector_prefix)) {
        field.if_empty = Field::IfEmpty::use_default;
      }
      kind.fields.push_back(field);
    }
    return !columns.empty();
  }

  void add_sector_weights(RowKind& common) {
    if (!request_.columns.contains("sector") && !headers_.find_role("sector") && request_.shared.sectors.empty()) {
      name_sector_columns();
    }
    for (const auto& [target, columns] : request_.columns) {
      if (target.starts_with(sector_prefix)) add_number(target, sector_weight_parameter, false, common);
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

  RowKind plan_kind(const Plugin& plugin, RowKind kind) {
    kind.plugin = &plugin;
    for (const tt_parameter& declared : plugin.parameters) {
      const std::string target = fold_name(declared.name);
      const bool is_constant = request_.constants.contains(target);
      if (layout_.is_loan_tape && (declared.flags & TT_EVENT) != 0) continue;
      bool is_read = false;
      if (is_scalar(declared)) {
        is_read = add_number(target, declared, is_constant, kind);
      } else if (!is_nested(declared)) {
        const std::vector<std::size_t> columns = columns_of(target, is_constant);
        is_read = !columns.empty();
        if (is_read) kind.texts.emplace_back(&declared, add_text(columns[0]));
      }
      if (is_read || is_constant || !is_required(declared) || !kind.obstacle.empty()) continue;
      kind.obstacle =
          is_nested(declared)
              ? fmt::format("{} needs the distribution `{}`, which only a TOML model can give.", plugin.title(),
                            declared.name)
              : fmt::format("{} needs `{}`, but the columns are {}. Name its column with {}.", plugin.title(),
                            declared.name, listed(headers_.named()), job_.setting("column", target + "=HEADER"));
    }
    return kind;
  }

  void find_idle_slots(RowKind& kind) const {
    kind.idle_slots.resize(layout_.slots.size());
    std::iota(kind.idle_slots.begin(), kind.idle_slots.end(), 0);
    for (const Field& field : kind.fields) std::erase(kind.idle_slots, field.slot);
  }

  std::size_t add_text(std::size_t column) {
    std::vector<std::size_t>& columns = layout_.text_columns;
    const auto place = static_cast<std::size_t>(std::ranges::find(columns, column) - columns.begin());
    if (place == columns.size()) columns.push_back(column);
    return place;
  }

  void add_texts(std::size_t rows) {
    for (const std::size_t column : columns_of("name", !request_.shared.names.empty())) layout_.name = add_text(column);
    for (const std::size_t column : columns_of("sector", !request_.shared.sectors.empty())) {
      layout_.labels["sector"] = add_text(column);
    }
    for (const std::string& label : job_.options.labels) {
      if (const auto column = headers_.find(label)) layout_.labels.emplace(lower_case(label), add_text(*column));
    }
    const std::size_t spare = headers_.size() - std::min(headers_.size(), layout_.slots.size());
    if (rows * spare > heuristics::most_spare_labels) return;
    for (std::size_t column = 0; column < headers_.size(); ++column) {
      const bool is_number = std::ranges::find(layout_.slots, column, &Slot::column) != layout_.slots.end();
      if (is_number || headers_[column].empty() || column == layout_.distribution_column) continue;
      const std::string label = lower_case(headers_[column]);
      if (label != "name" && !layout_.labels.contains(label)) layout_.labels[label] = add_text(column);
    }
  }

  void refuse_unknown_targets() {
    if (layout_.is_loan_tape) targets_.insert({"pd", "ead", "lgd", "recovery"});
    for (const auto& [target, columns] : request_.columns) {
      if (targets_.contains(target)) continue;
      refuse(job_.file, "a column is named for {}, which the table's rows do not have. {}", shown(target),
             printable(suggest_names(target, {targets_.begin(), targets_.end()})));
    }
  }

  const Headers& headers_;
  TableRequest& request_;
  const Job& job_;
  Layout layout_;
  std::set<std::string> targets_;
  std::set<std::string> overridden_;
};

}  // namespace

std::vector<std::string> roles_of(const TableRequest& request, const Job& job) {
  std::vector<std::string> roles{"distribution", "weight", "count", "name", "sector",
                                 "correlation",  "pd",     "ead",   "lgd",  "recovery"};
  for (const Plugin* plugin : all_distributions(job.registry)) {
    for (const tt_parameter& declared : plugin->parameters) roles.emplace_back(declared.name);
  }
  for (const auto& [target, headers] : request.columns) {
    for (const std::string& header : headers) std::ranges::move(split(header, "*"), std::back_inserter(roles));
  }
  return roles;
}

const Plugin& require_distribution(std::string_view name, std::string_view place, const Job& job) {
  try {
    return require_plugin(job.registry, Kind::distribution, name);
  } catch (const Error& error) {
    refuse(place, printable(error.what()));
  }
}

Slot make_slot(std::size_t column, std::string target, const Headers& headers, const Job& job) {
  const auto is_among = [&](const std::vector<std::string>& names) {
    return std::ranges::any_of(names, [&](const std::string& name) {
      const std::optional<std::size_t> found = headers.find(name);
      return (found ? found : headers.find_role(lower_case(name))) == column;
    });
  };
  const bool percent = is_among(job.options.percent);
  const bool fraction = is_among(job.options.fraction);
  if (percent && fraction) {
    refuse(job.file, "the column {} cannot be both in percent and a fraction.", shown(headers[column]));
  }
  return {column, std::move(target), percent ? 2 : fraction ? 0 : headers.shift(column), percent || fraction};
}

Layout plan_layout(const Grid& grid, const Headers& headers, TableRequest& request, const Job& job) {
  return LayoutPlanner(headers, request, job).plan(std::reduce(grid.capacities.begin(), grid.capacities.end()));
}

}  // namespace tailtrain::reading
