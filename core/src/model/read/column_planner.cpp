#include "model/read/column_planner.hpp"

#include <algorithm>
#include <cmath>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// What an event's rate, loss, sd and largest loss keep, whatever their distribution would allow or leave out.
constexpr tt_parameter event_amount_rule{"", "", TT_NUMBER, TT_OPEN_UPPER, unknown, 0, infinity};

}  // namespace

std::vector<std::size_t> ColumnPlanner::columns_of(const std::string& target, bool is_constant,
                                                   std::string_view other_role) {
  targets_.insert(target);
  std::vector<std::size_t> columns;
  if (const auto named = request_.columns.find(target); named != request_.columns.end()) {
    if (is_constant) refuse(job_.file, "{} is given both for all rows and as a column.", printable(target));
    for (const std::string& factor : named->second) {
      std::ranges::copy(headers_.require_terms(factor), std::back_inserter(columns));
    }
    return columns;
  }
  // In an event loss table these headers mean other things.
  if (request_.is_event_table() && (target == "weight" || target == "count" || target == "mean")) return {};
  std::optional<std::size_t> column = headers_.find_role(target);
  if (!column && !other_role.empty()) column = headers_.find_role(other_role);
  if (column && !is_constant) return {*column};
  if (column && overridden_.insert(target).second) {
    job_.warn(job_.file, "the column {} is ignored, because one {} is given for all rows.", shown(headers_[*column]),
              target);
  }
  return {};
}

std::vector<std::size_t> ColumnPlanner::items_of(const std::string& target, bool is_constant) {
  const auto named = request_.columns.find(target);
  if (named == request_.columns.end() || is_constant) return columns_of(target, is_constant);
  targets_.insert(target);
  std::vector<std::size_t> columns;
  for (const std::string& names : named->second) {
    for (const std::string& name : headers_.has(names) ? std::vector{names} : split(names, ",")) {
      const std::vector<std::size_t> terms = headers_.require_terms(name);
      if (terms.size() > 1 || request_.products.contains(target)) {
        refuse(job_.file, "{} is no single number, so it takes no sum or product of columns. For a list, say {}.",
               printable(target), job_.setting("column", target + "=A,B"));
      }
      columns.push_back(terms[0]);
    }
  }
  return columns;
}

bool ColumnPlanner::add_number(const std::string& target, const tt_parameter& rule, bool is_constant, RowKind& kind,
                               std::string_view other_role) {
  const std::vector<std::size_t> columns = columns_of(target, is_constant, other_role);
  if (columns.empty()) return false;
  const auto [first, is_new] = first_slots_.try_emplace({target, columns[0]}, layout_.slots.size());
  if (is_new && request_.columns.contains(target)) {
    std::ranges::move(make_slots(request_.columns.at(target), target, headers_, job_),
                      std::back_inserter(layout_.slots));
  } else if (is_new) {
    layout_.slots.push_back(make_slot(columns[0], target, headers_, job_));
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    kind.fields.push_back(field_for(first->second + i, rule, columns.size() == 1));
  }
  return true;
}

Field ColumnPlanner::field_for(std::size_t slot, const tt_parameter& rule, bool is_alone) const {
  const std::string& target = layout_.slots[slot].target;
  const auto is_target = [&](const auto& role) { return role.second == target; };
  if (target != "weight" && std::ranges::any_of(request_.event_roles, is_target)) return {slot, event_amount_rule};
  if (!is_alone) return {slot, weight_parameter};
  if (std::isnan(rule.fallback)) {
    return {slot, rule, is_required(rule) ? Field::IfEmpty::refuse : Field::IfEmpty::leave_out};
  }
  // A nested parameter or a sector's weight is often left empty. Any other column that a user names is meant to be
  // full.
  const bool may_be_empty = !request_.columns.contains(target) || target.find('.') != std::string::npos;
  return {slot, rule, may_be_empty ? Field::IfEmpty::use_default : Field::IfEmpty::refuse};
}

std::size_t ColumnPlanner::add_text(std::size_t column) {
  std::vector<std::size_t>& columns = layout_.text_columns;
  const auto place = static_cast<std::size_t>(std::ranges::find(columns, column) - columns.begin());
  if (place == columns.size()) columns.push_back(column);
  return place;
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
  return {column, std::move(target), percent ? 2 : fraction ? 0 : headers.unit(column).shift, percent || fraction};
}

std::vector<Slot> make_slots(const std::vector<std::string>& factors, const std::string& target, const Headers& headers,
                             const Job& job) {
  std::vector<Slot> slots;
  for (const std::string& factor : factors) {
    const std::size_t first = slots.size();
    for (const std::size_t column : headers.require_terms(factor)) {
      slots.push_back(make_slot(column, target, headers, job));
      slots.back().is_term = slots.size() > first + 1;
    }
  }
  return slots;
}

}  // namespace tailtrain::reading
