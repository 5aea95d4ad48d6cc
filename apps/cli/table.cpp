#include <fmt/core.h>

#include "outcome.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

void append_clause(std::string& line, const std::string& clause) { line += (line.empty() ? "" : ", ") + clause; }

std::string describe_plan(const Summary& summary) {
  std::string line;
  if (summary.bits > 0) append_clause(line, fmt::format("2^{} points", summary.bits));
  if (summary.window_lower <= summary.window_upper) {
    append_clause(line, fmt::format("window [{}, {}]", show_number(summary.window_lower, 6),
                                    show_number(summary.window_upper, 6)));
  }
  if (summary.leaves > 1) append_clause(line, fmt::format("{} leaves", summary.leaves));
  if (!summary.builder.empty()) append_clause(line, "builder " + summary.builder);
  if (!summary.filter.empty()) append_clause(line, "filter " + summary.filter);
  if (!summary.truncator.empty()) append_clause(line, "truncator " + summary.truncator);
  return line;
}

std::string describe_cost(const Outcome& outcome) {
  const Summary& summary = outcome.summary;
  std::string line = show_number(outcome.seconds, 2) + " s";
  if (summary.samples > 0) append_clause(line, show_count(summary.samples, "sample"));
  if (!summary.ranks.empty()) {
    append_clause(line, fmt::format("rank {} (peak {})", std::ranges::max(summary.ranks), summary.peak_rank));
  }
  if (summary.bytes > 0) append_clause(line, "result of " + show_bytes(summary.bytes));
  return line;
}

}  // namespace

std::vector<TextRow> result_rows(const Outcome& outcome) {
  std::vector<TextRow> rows{{"measure", "at", "", "value", "error", ""}};
  const auto add = [&](const std::string& measure, const Answer& answer) {
    const auto [value, error] = show_estimate({answer.value, answer.error}, outcome.tolerance);
    const bool missed = !answer.within_tolerance && std::isfinite(answer.value);
    rows.push_back({measure, std::isnan(answer.at) ? "" : show_exactly(answer.at), answer.component, value, error,
                    missed ? "misses the tolerance" : ""});
    if (!answer.component.empty()) rows.front()[2] = "component";
  };
  add("mean", {"", unknown, "", outcome.mean.value, outcome.mean.error, true});
  add("sd", {"", unknown, "", outcome.sd.value, outcome.sd.error, true});
  for (const auto& [request, answers] : outcome.measured) {
    if (request.measure == "mean" || request.measure == "sd") continue;
    for (const Answer& answer : answers) add(request.measure, answer);
  }
  return rows;
}

std::vector<TextRow> method_rows(const Outcome& outcome) {
  const Summary& summary = outcome.summary;
  std::vector<TextRow> rows;
  if (!summary.engine.empty()) {
    rows.push_back({"engine", summary.engine + (summary.reason.empty() ? "" : ": " + summary.reason)});
  }
  if (const std::string plan = describe_plan(summary); !plan.empty()) rows.push_back({"plan", plan});
  rows.push_back({"cost", describe_cost(outcome)});
  return rows;
}

std::string as_table(const Outcome& outcome) {
  std::string text = fmt::format("{}: {}, {}\n", for_terminal(outcome.source),
                                 show_count(outcome.components, "component"), outcome.dependence);
  for (const auto& note : outcome.notes) text += fmt::format("  {}\n", for_terminal(note));
  return fmt::format("{}\n{}\n{}", text, tabulate(result_rows(outcome), "lrlrrl"),
                     tabulate(method_rows(outcome), "ll"));
}

}  // namespace tailtrain::cli
