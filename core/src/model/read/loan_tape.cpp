#include "model/read/loan_tape.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr tt_parameter loss_share_rule{"lgd", "", TT_NUMBER, 0, unknown, 0, 1};
/// Costs of recovery can take an LGD past 1, but only a user can tell that from a percentage.
constexpr tt_parameter stated_loss_share_rule{"lgd", "", TT_NUMBER, TT_OPEN_UPPER, unknown, 0, infinity};

const tt_parameter* event_of(const Plugin& plugin) {
  const auto event = std::ranges::find_if(plugin.parameters, [](const auto& p) { return (p.flags & TT_EVENT) != 0; });
  return event == plugin.parameters.end() ? nullptr : &*event;
}

bool is_given(const std::string& role, const TableRequest& request) {
  return request.columns.contains(role) || request.constants.contains(role);
}

void rename_role(const std::string& from, const std::string& to, TableRequest& request) {
  const auto rename = [&](auto& map) {
    if (!map.contains(from) || map.contains(to)) return;
    map[to] = std::move(map.at(from));
    map.erase(from);
  };
  rename(request.columns);
  rename(request.constants);
}

class LoanTapePlanner {
 public:
  LoanTapePlanner(const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind, const Job& job)
      : headers_(headers), request_(request), layout_(layout), kind_(kind), job_(job) {}

  void plan(const Plugin& loan) {
    const tt_parameter& event = *event_of(loan);
    const std::string event_name = fold_name(event.name);
    rename_role(event_name, "pd", request_);
    rename_role("exposure", "ead", request_);
    rename_role("weight", "ead", request_);
    if (!is_given("pd", request_) && !headers_.find_role("pd")) request_.columns["pd"] = {event.name};

    if (!take_factor("ead", weight_parameter)) add_columns("ead", "weight", weight_parameter);
    plan_loss_share(loan);
    if (request_.constants.contains("pd")) {
      request_.constants[event_name] = request_.constants.extract("pd").mapped();
    } else {
      add_columns("pd", event_name, event);
    }
    for (const double weight : request_.shared.weight) layout_.scale *= weight;
    request_.shared.weight.clear();
    if (const auto weight = headers_.find("weight"); weight && !is_read(*weight)) {
      job_.warn(job_.file, "the column {} is ignored, because a loan's weight is EAD x LGD.", shown(headers_[*weight]));
    }
  }

 private:
  [[nodiscard]] bool is_read(std::size_t column) const {
    return std::ranges::find(layout_.slots, column, &Slot::column) != layout_.slots.end();
  }

  /// Returns whether the role has a constant, which then scales every weight.
  bool take_factor(const std::string& role, const tt_parameter& rule) {
    const auto constant = request_.constants.extract(role);
    if (!constant) return false;
    const auto& [value, place] = constant.mapped();
    if (request_.columns.contains(role)) refuse(place, role + " is given both for all rows and as a column.");
    if (value.numbers.size() != 1) refuse(place, role + " must be a number.");
    if (!allows(rule, value.numbers[0])) {
      refuse(place, "{} is {}, but {}", role, value.numbers[0], broken_rule(rule, value.numbers[0]));
    }
    layout_.scale *= value.numbers[0];
    job_.note(fmt::format("{} is {} for every row.", role, value.numbers[0]));
    return true;
  }

  /// Returns whether the role has any.
  bool add_columns(const std::string& role, const std::string& target, const tt_parameter& rule) {
    std::vector<std::size_t> columns;
    if (const auto named = request_.columns.find(role); named != request_.columns.end()) {
      for (const std::string& header : named->second) columns.push_back(headers_.require(header));
    } else if (const std::optional<std::size_t> column = headers_.find_role(role)) {
      if (is_read(*column)) return true;
      columns.push_back(*column);
    }
    for (const std::size_t column : columns) {
      Slot slot = make_slot(column, target, headers_, job_);
      slot.complement = role == "recovery";
      const bool may_pass_one = role == "lgd" && slot.unit_stated && slot.shift == 0;
      kind_.fields.push_back({layout_.slots.size(), may_pass_one ? stated_loss_share_rule : rule});
      layout_.slots.push_back(std::move(slot));
    }
    return !columns.empty();
  }

  void plan_loss_share(const Plugin& loan) {
    const auto severity = std::ranges::find(loan.parameters, TT_NESTED, &tt_parameter::type);
    if (severity != loan.parameters.end()) {
      const std::string name = fold_name(severity->name);
      const auto lgd = request_.constants.find("lgd");
      if (lgd != request_.constants.end() && !lgd->second.value.nested.empty()) rename_role("lgd", name, request_);
      if (request_.constants.contains(name) && !is_given("lgd", request_)) {
        job_.note("LGD is a distribution, the same for every row.");
        return;
      }
    }
    if (take_factor("lgd", loss_share_rule)) return;
    if (!request_.columns.contains("recovery") && add_columns("lgd", "weight", loss_share_rule)) return;
    if (add_columns("recovery", "weight", loss_share_rule)) return;
    for (const std::string& header : headers_.named()) {
      const std::string key = key_of(header);
      if (key.find("lgd") == key.npos && key.find("lossgiven") == key.npos) continue;
      job_.warn(job_.file, "LGD is taken as 100%. If the column {} holds it, say {}.", shown(header),
                job_.setting("column", "lgd=" + header));
      return;
    }
    job_.note("there is no LGD, so a default loses the whole exposure.");
  }

  const Headers& headers_;
  TableRequest& request_;
  Layout& layout_;
  RowKind& kind_;
  const Job& job_;
};

}  // namespace

const Plugin* loan_distribution(const Registry& registry) {
  const Plugin* best = nullptr;
  std::ptrdiff_t best_library_size = 0;
  for (const PluginInfo& info : registry.plugins()) {
    if (info.kind != Kind::distribution) continue;
    const Plugin* const plugin = look_up_plugin(registry, info.kind, info.name);
    const tt_parameter* const event = event_of(*plugin);
    if (event == nullptr || std::ranges::count_if(plugin->parameters, is_required) != 1) continue;
    // The largest library is the built-in one, so a third party's plugin never changes what a loan tape means.
    const auto library_size = std::ranges::count(registry.plugins(), info.library, &PluginInfo::library);
    if (!is_required(*event) || library_size <= best_library_size) continue;
    best = plugin;
    best_library_size = library_size;
  }
  return best;
}

bool is_loan_tape(const Plugin& loan, const Headers& headers, const TableRequest& request) {
  const std::string event = fold_name(event_of(loan)->name);
  if (!is_given("pd", request) && !is_given(event, request) && !headers.find_role("pd") && !headers.find(event)) {
    return false;
  }
  if (is_given("ead", request) || is_given("exposure", request)) return true;
  if (request.distribution.empty()) return request.columns.contains("weight") || headers.find_role("ead");
  return !request.columns.contains("weight") && !headers.find("weight") && headers.find_role("ead");
}

void plan_loan_tape(const Plugin& loan, const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind,
                    const Job& job) {
  LoanTapePlanner(headers, request, layout, kind, job).plan(loan);
}

}  // namespace tailtrain::reading
