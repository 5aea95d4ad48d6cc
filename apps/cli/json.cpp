#include <fmt/format.h>

#include <iterator>
#include <nlohmann/json.hpp>

#include "outcome.hpp"

namespace tailtrain::cli {
namespace {

using Json = nlohmann::json;

/// In ASCII, so that no name can carry a control code to a terminal. Infinity and NaN become null.
std::string dumped(const Json& value) { return value.dump(-1, ' ', true, Json::error_handler_t::replace); }
std::string json_number(double value) { return std::isfinite(value) ? fmt::format("{}", value) : "null"; }
Json name_or_null(const std::string& name) { return name.empty() ? Json() : Json(name); }

/// Written row by row: a tree of 100,000 contributions would cost more than computing them.
std::string results_of(const Figures& figures) {
  std::string rows;
  const auto out = std::back_inserter(rows);
  const auto add = [&](const std::vector<Answer>& answers, const std::string& parameters) {
    if (answers.empty()) return;
    std::string head = "\"measure\": " + dumped(answers.front().measure);
    if (!parameters.empty()) head += ", \"parameters\": " + dumped(parameters);
    for (const Answer& answer : answers) {
      fmt::format_to(out, "{}\n    {{{}, \"at\": {}", rows.empty() ? "" : ",", head, json_number(answer.at));
      if (!answer.component.empty()) rows.append(", \"component\": ").append(dumped(answer.component));
      fmt::format_to(out, R"(, "value": {}, "error": {}, "within_tolerance": {}}})", json_number(answer.value),
                     json_number(answer.error), answer.within_tolerance);
    }
  };
  for (const auto& [request, answers] : figures.measured) add(answers, request.parameters());
  for (const ReturnPeriod& period : figures.periods.rows) {
    for (const Answer& answer : period.answers()) add({answer}, "");
  }
  return rows;
}

std::string return_periods_of(const Figures& figures) {
  std::string rows;
  for (const ReturnPeriod& period : figures.periods.rows) {
    rows += fmt::format("{}\n    {{\"years\": {}, \"level\": {}", rows.empty() ? "" : ",", period.years, period.aep.at);
    for (const auto& [key, answer] :
         {std::pair{"aep", period.aep}, {"oep", period.oep.value_or(Answer())}, {"tvar", period.tvar}}) {
      rows +=
          fmt::format(R"(, "{0}": {1}, "{0}_error": {2})", key, json_number(answer.value), json_number(answer.error));
    }
    rows += fmt::format(R"(, "within_tolerance": {}}})", period.within_tolerance());
  }
  return rows;
}

void add_member(std::string& text, const char* key, const Json& value) {
  text += fmt::format(",\n  \"{}\": {}", key, dumped(value));
}

/// The members that the model as written and each of its sides have alike.
std::string members_of(const Figures& figures) {
  std::string text = fmt::format("\"results\": [{}\n  ]", results_of(figures));
  if (!figures.periods.rows.empty())
    text += fmt::format(",\n  \"return_periods\": [{}\n  ]", return_periods_of(figures));
  add_member(text, "mean", figures.mean.value);
  add_member(text, "mean_error", figures.mean.error);
  add_member(text, "sd", figures.sd.value);
  add_member(text, "sd_error", figures.sd.error);
  return text;
}

std::string sides_of(const Outcome& outcome) {
  std::string text;
  for (const auto& [name, figures, as_written] : outcome.sides) {
    text += fmt::format("{}{{\n  \"name\": {},\n  {}", text.empty() ? "" : ", ", dumped(name), members_of(figures));
    add_member(text, "as_written", as_written);
    add_member(text, "engine", figures.summary.engine);
    text += "\n  }";
  }
  return text;
}

void add_estimate(Json& object, const std::string& key, Estimate estimate) {
  object[key] = estimate.value;
  object[key + "_error"] = estimate.error;
}

Json capital_of(const CapitalFigures& figures) {
  const Capital& whole = figures.whole;
  Json capital{{"level", whole.level}, {"within_tolerance", whole.within_tolerance}};
  add_estimate(capital, "expected_loss", whole.expected_loss);
  add_estimate(capital, "var", whole.var);
  add_estimate(capital, "es", whole.es);
  add_estimate(capital, "economic_capital", whole.economic());
  for (const Concentration& found : figures.concentrations) {
    Json& groups = capital[found.column + "s"] = Json::array();
    for (const Group& group : found.groups) {
      Json& row = groups.emplace_back(Json{{"name", group.name}, {"exposure", group.exposure}});
      add_estimate(row, "expected_loss", group.expected_loss);
      add_estimate(row, "es_contribution", group.es_contribution);
      add_estimate(row, "capital", group.capital);
    }
  }
  return capital;
}

Json plan_of(const Summary& summary, const std::vector<LeafGroup>& leaves) {
  Json plan;
  plan["window"] =
      summary.window_lower <= summary.window_upper ? Json::array({summary.window_lower, summary.window_upper}) : Json();
  plan["bits"] = summary.bits > 0 ? Json(summary.bits) : Json();
  plan["builder"] = name_or_null(summary.builder);
  plan["filter"] = name_or_null(summary.filter);
  plan["truncator"] = name_or_null(summary.truncator);
  plan["leaves"] = summary.leaves;
  plan["parts"] = Json::array();
  for (const auto& [name, rows, count, builder] : leaves) {
    plan["parts"].push_back({{"name", name}, {"rows", rows}, {"leaves", count}, {"builder", builder}});
  }
  return plan;
}

}  // namespace

std::string as_json(const Outcome& outcome) {
  const Summary& summary = outcome.summary;
  std::string text = "{\n  " + members_of(outcome);
  if (!outcome.sides.empty()) text += fmt::format(",\n  \"sides\": [{}]", sides_of(outcome));
  const auto add = [&text](const char* key, const Json& value) { add_member(text, key, value); };
  if (outcome.capital) add("capital", capital_of(*outcome.capital));
  add("tolerance", outcome.tolerance);
  add("components", outcome.components);
  add("dependence", outcome.dependence);
  add("notes", outcome.notes);
  add("engine", summary.engine);
  add("reason", summary.reason);
  add("plan", plan_of(summary, outcome.leaves));
  add("peak_rank", summary.peak_rank);
  add("final_rank", summary.ranks.empty() ? 0 : std::ranges::max(summary.ranks));
  add("ranks", summary.ranks);
  add("samples", summary.samples);
  add("bytes", summary.bytes);
  add("seconds", outcome.seconds);
  add("warnings", outcome.summary.warnings);
  add("version", std::string(version()));
  return text + "\n}\n";
}

}  // namespace tailtrain::cli
