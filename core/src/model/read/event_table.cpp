#include "model/read/event_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "model/read/number.hpp"
#include "model/read/row_filter.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// Where the event's own loss stands: "severity", or within the terms that a request lays on each event.
std::string path_of_loss(const TableRequest& request) {
  std::string path = "severity";
  for (std::string within = path + ".of"; request.constants.contains(within); within += ".of") path = within;
  return path;
}

/// The targets that a user may write for a role.
std::vector<std::string> names_of_role(const std::string& role, const std::string& path) {
  if (role == "rate") return {"rate", "event-rate", "eventrate", "frequency.mean"};
  if (role == "loss") return {"loss", "mean-loss", "meanloss", path + ".mean"};
  if (role == "sd") return {"sd", "sd-loss", "sdloss", path + ".sd"};
  return {"max-loss", "maxloss", path + ".upper"};
}

class EventTablePlanner {
 public:
  EventTablePlanner(const Grid& grid, const Headers& headers, TableRequest& request, Job& job)
      : grid_(grid), headers_(headers), request_(request), job_(job), path_(path_of_loss(request)) {}

  void plan() {
    const Plugin* named = law_named_at(path_);
    if (named != nullptr && named->parameter("of") != nullptr) {
      path_ += ".of";
      named = nullptr;
    }
    for (const char* role : {"rate", "loss", "sd", "max-loss"}) {
      for (const std::string& name : names_of_role(role, path_)) request_.rename(name, role);
    }
    find_rate();
    find_column("loss", "event loss");
    const bool is_uncertain = find_sd();
    if (!request_.gives("event")) find_column("event", "event id");
    if (request_.columns.contains("event") && !request_.gives("name") && request_.shared.names.empty()) {
      request_.columns["name"] = {headers_[headers_.require_terms(request_.columns["event"][0])[0]]};
    }

    if (request_.constants.contains(path_)) {
      plan_named_loss(named, is_uncertain);
    } else if (is_uncertain) {
      plan_beta_loss();
    } else {
      plan_fixed_loss();
    }
    if (is_uncertain) choose_sample_type();
    for (const char* header : {"weight", "count"}) {
      if (!headers_.has(header) || is_named(header)) continue;
      job_.warn(job_.file, "the column '{}' is ignored in an event loss table. To read it, say {}.", header,
                job_.setting("column", fmt::format("{0}={0}", header)));
    }
  }

 private:
  [[nodiscard]] const Plugin* law_named_at(const std::string& path) const {
    const auto constant = request_.constants.find(path);
    if (constant == request_.constants.end()) return nullptr;
    return look_up_plugin(job_.registry, Kind::distribution, constant->second.value.text);
  }

  [[nodiscard]] bool is_named(std::string_view header) const {
    return std::ranges::any_of(request_.columns, [&](const auto& entry) {
      return std::ranges::any_of(entry.second, [&](const std::string& name) { return key_of(name) == header; });
    });
  }

  /// Returns whether the role has a column or a constant.
  bool find_column(const std::string& role, std::string_view headers_role) {
    if (request_.gives(role)) return true;
    const std::optional<std::size_t> column = headers_.find_role(headers_role);
    if (column) request_.columns[role] = {headers_[*column]};
    return column.has_value();
  }

  [[nodiscard]] bool is_blank(std::size_t column) const {
    bool is_blank = true;
    grid_.scan_all(
        job_, [&](const Row& row) { return is_blank = !row[column].is_typed() && is_placeholder(row[column].text); });
    return is_blank;
  }

  void find_rate() {
    if (request_.columns.contains("rate")) return;
    const std::optional<std::size_t> column = headers_.find_role("event rate");
    const bool has_rates = column && (grid_.capacities.empty() || !is_blank(*column));
    if (request_.constants.contains("rate")) {
      if (!has_rates) return;
      job_.warn(job_.file, "the column {} is ignored, because one rate is given for all rows.",
                shown(headers_[*column]));
    } else if (has_rates) {
      request_.columns["rate"] = {headers_[*column]};
    } else {
      refuse(headers_.place(),
             "this is an event loss table, but {}. Give every event the same yearly rate with {}, which is 1 over "
             "the years of the event set, or name a column of rates with {}.",
             column ? fmt::format("{} is blank in every row", printable(headers_[*column])) : "it has no rates",
             job_.setting("set", "rate=VALUE"), job_.setting("column", "rate=HEADER"));
    }
  }

  /// Returns whether the losses are uncertain.
  bool find_sd() {
    if (const auto sd = request_.constants.find("sd"); sd != request_.constants.end()) {
      if (sd->second.value.numbers != std::vector{0.0} || request_.columns.contains("sd")) return true;
      request_.constants.erase(sd);
      return false;
    }
    if (find_column("sd", "event sd")) return true;
    // RMS gives the part that is independent between locations and the part that is correlated. They add up.
    std::string sum;
    for (const char* part : {"event sd independent", "event sd correlated"}) {
      if (const auto column = headers_.find_role(part)) sum += (sum.empty() ? "" : "+") + headers_[*column];
    }
    if (!sum.empty()) request_.columns["sd"] = {sum};
    if (sum.empty()) warn_of_unknown_sd();
    return !sum.empty();
  }

  void warn_of_unknown_sd() const {
    for (const std::string& header : headers_.named()) {
      const std::string key = key_of(header);
      const auto holds = [&](std::string_view part) { return key.find(part) != key.npos; };
      const bool is_like_sd = holds("std") || holds("deviation") || holds("sigma") || key.starts_with("sd") ||
                              (key.ends_with("sd") && !key.ends_with("usd"));
      const bool is_like_cv = key.starts_with("cv") || key.ends_with("cv") || key == "cov" || holds("variation");
      if (!is_like_sd && !is_like_cv && !holds("variance")) continue;
      const auto loss = request_.columns.find("loss");
      const bool is_share = is_like_cv && loss != request_.columns.end();
      job_.warn(job_.file, "each event's loss is taken as fixed. If the column {} is its sd{}, say {}.", shown(header),
                is_share ? " over its mean" : "",
                job_.setting("column", "sd=" + header + (is_share ? "*" + loss->second[0] : "")));
      return;
    }
  }

  void assign(const std::string& role, const std::string& target) {
    request_.rename(role, target);
    request_.event_roles[role] = target;
  }

  void name_law(const std::string& path, const char* name) {
    request_.constants.try_emplace(path, Constant{{{}, {}, name}, job_.file});
  }

  void plan_compound() {
    request_.distribution = "compound";
    name_law("frequency", "poisson");
    assign("rate", "frequency.mean");
    assign("loss", path_ + ".mean");
  }

  void plan_beta_loss() {
    if (!find_column("max-loss", "event max loss")) {
      refuse(headers_.place(),
             "the losses have an sd, but a beta loss also needs its largest value. Name that column with {}, or "
             "give one for all events with {}. With no largest value, say {}; to drop the sd, {}.",
             job_.setting("column", "max-loss=HEADER"), job_.setting("set", "max-loss=VALUE"),
             job_.setting("set", path_ + "=lognormal"), job_.setting("set", "sd=0"));
    }
    plan_compound();
    name_law(path_, "beta");
    assign("sd", path_ + ".sd");
    assign("max-loss", path_ + ".upper");
  }

  /// `law` is null where the name is unknown, which the planning of the rows will tell.
  void plan_named_loss(const Plugin* law, bool is_uncertain) {
    if (law != nullptr && std::string_view(law->name) == "beta") {
      return is_uncertain ? plan_beta_loss() : plan_constant_loss();
    }
    if (law != nullptr && (law->parameter("mean") == nullptr || (is_uncertain && law->parameter("sd") == nullptr))) {
      refuse(request_.constants.at(path_).place, "{} does not take an event's mean and sd, as beta and lognormal do.",
             law->title());
    }
    plan_compound();
    if (is_uncertain) assign("sd", path_ + ".sd");
  }

  /// A fixed loss as a distribution, which terms can be laid on.
  void plan_constant_loss() {
    plan_compound();
    request_.constants[path_] = {{{}, {}, "normal"}, job_.file};
    request_.constants[path_ + ".sd"] = {{{0}}, job_.file};
  }

  void plan_fixed_loss() {
    if (path_ != "severity" || request_.gives("frequency") || !request_.columns.contains("loss")) {
      return plan_constant_loss();
    }
    request_.distribution = "poisson";
    assign("rate", "mean");
    const std::vector<std::string> shares = std::move(request_.columns["weight"]);
    request_.columns.erase("weight");
    assign("loss", "weight");
    std::ranges::copy(shares, std::back_inserter(request_.columns["weight"]));
  }

  /// Oasis lists each event twice: type 1 is the mean by integration, with an sd of 0, and type 2 is from its samples.
  void choose_sample_type() {
    std::optional<std::size_t> column = headers_.find("sample type");
    if (!column && headers_.has("summary id")) column = headers_.find("type");
    const RowFilter filter(headers_, job_);
    if (!column || filter.reads(*column)) return;
    std::vector<double> types;
    for (const std::string& type : filter.values_in(grid_, *column, 2, job_)) {
      types.push_back(parse_number(type, '.').value);
    }
    if (!std::ranges::is_permutation(types, std::array{1.0, 2.0})) return;
    const std::string& header = headers_[*column];
    job_.rows.where[header] = {"2"};
    job_.note(fmt::format("events are listed for two sample types, and only type 2 has their sd. For type 1, say {}.",
                          job_.setting("where", header + "=1")));
  }

  const Grid& grid_;
  const Headers& headers_;
  TableRequest& request_;
  Job& job_;
  std::string path_;
};

}  // namespace

std::vector<std::string> event_table_roles() {
  return {"event id",       "event rate",           "event loss",         "event sd",
          "event max loss", "event sd independent", "event sd correlated"};
}

bool is_event_table(const Headers& headers, const TableRequest& request) {
  const auto is_given = [&](const std::string& role) {
    return std::ranges::any_of(names_of_role(role, path_of_loss(request)),
                               [&](const std::string& name) { return request.gives(name); });
  };
  // A `mean` is the parameter of a distribution that was not named, and a PD belongs to a loan tape.
  if (request.gives("mean") || (headers.find_role("pd") && !is_given("rate"))) return false;
  if (!is_given("loss") && !headers.find_role("event loss")) return false;
  return is_given("rate") || headers.find_role("event rate") || headers.has("event id");
}

void plan_event_table(const Grid& grid, const Headers& headers, TableRequest& request, Job& job) {
  EventTablePlanner(grid, headers, request, job).plan();
}

}  // namespace tailtrain::reading
