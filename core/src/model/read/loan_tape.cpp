#include "model/read/loan_tape.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/column_planner.hpp"
#include "model/read/loan_risks.hpp"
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

class LoanTapePlanner {
 public:
  LoanTapePlanner(const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind, const Job& job)
      : headers_(headers), request_(request), layout_(layout), kind_(kind), job_(job) {}

  void plan(const Plugin& loan) {
    const tt_parameter& event = *event_of(loan);
    const std::string event_name = fold_name(event.name);
    request_.rename(event_name, "pd");
    request_.rename("exposure", "ead");
    request_.rename("weight", "ead");
    if (!request_.gives("pd") && !headers_.find_role("pd")) request_.columns["pd"] = {event.name};

    if (!take_factor("ead", weight_parameter)) add_columns("ead", "weight", weight_parameter);
    plan_undrawn(headers_, request_, layout_, kind_, job_);
    plan_loss_share(loan);
    if (request_.constants.contains("pd")) {
      request_.constants[event_name] = request_.constants.extract("pd").mapped();
    } else {
      add_columns("pd", event_name, event);
    }
    for (const double weight : request_.shared.weight) layout_.scale *= weight;
    request_.shared.weight.clear();
    if (const auto weight = headers_.find("weight"); weight && !layout_.reads_numbers_in(*weight)) {
      job_.warn(job_.file, "the column {} is ignored, because a loan's weight is EAD x LGD.", shown(headers_[*weight]));
    }
  }

 private:
  /// Returns whether the role has a constant, which then scales every weight.
  bool take_factor(const std::string& role, const tt_parameter& rule) {
    const auto constant = request_.constants.extract(role);
    if (!constant) return false;
    const Argument& value = constant.mapped().value;
    const std::string& place = constant.mapped().place;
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
    std::vector<Slot> slots;
    if (const auto named = request_.columns.find(role); named != request_.columns.end()) {
      slots = make_slots(named->second, target, headers_, job_);
    } else if (const std::optional<std::size_t> column = headers_.find_role(role)) {
      if (layout_.reads_numbers_in(*column)) return true;
      slots = {make_slot(*column, target, headers_, job_)};
    }
    for (Slot& slot : slots) {
      if (slot.is_term && role == "recovery") refuse(job_.file, "a recovery rate cannot be a sum of columns.");
      slot.complement = role == "recovery";
      const bool may_pass_one = role == "lgd" && slot.unit_stated && slot.shift == 0;
      kind_.fields.push_back({layout_.slots.size(), may_pass_one ? stated_loss_share_rule : rule});
      layout_.slots.push_back(std::move(slot));
    }
    return !slots.empty();
  }

  void plan_loss_share(const Plugin& loan) {
    const auto severity = std::ranges::find(loan.parameters, TT_NESTED, &tt_parameter::type);
    if (severity != loan.parameters.end()) {
      const std::string name = fold_name(severity->name);
      const auto lgd = request_.constants.find("lgd");
      const bool is_law = lgd != request_.constants.end() && lgd->second.value.numbers.empty();
      if (is_law) request_.rename("lgd", name);
      if (request_.constants.contains(name) && !request_.gives("lgd")) {
        job_.note("LGD is a distribution.");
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
  if (!request.gives("pd") && !request.gives(event) && !headers.find_role("pd") && !headers.find(event)) {
    return false;
  }
  if (request.gives("ead") || request.gives("exposure")) return true;
  if (request.distribution.empty()) return request.columns.contains("weight") || headers.find_role("ead");
  return !request.columns.contains("weight") && !headers.find("weight") && headers.find_role("ead");
}

void plan_loan_tape(const Plugin& loan, const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind,
                    const Job& job) {
  LoanTapePlanner(headers, request, layout, kind, job).plan(loan);
}

}  // namespace tailtrain::reading
