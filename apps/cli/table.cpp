#include <fmt/format.h>

#include "outcome.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

constexpr const char *aep_title = "yearly total (AEP)", *oep_title = "largest event (OEP)",
                     *tvar_title = "TVaR of total";

void append_clause(std::string& line, const std::string& clause) { line += (line.empty() ? "" : ", ") + clause; }

std::string describe_plan(const Summary& summary) {
  std::string line;
  if (summary.bits > 0) append_clause(line, fmt::format("2^{} points", summary.bits));
  if (summary.window_lower <= summary.window_upper) {
    append_clause(line, fmt::format("window {} to {}", show_number(summary.window_lower, 6),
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

constexpr const char* missed_remark = "misses the tolerance";

bool is_missed(const Answer& answer) { return !answer.within_tolerance && std::isfinite(answer.value); }

/// Two cells, which are empty for no answer.
void append_estimate(TextRow& row, const Answer* answer, double tolerance) {
  const auto [value, error] =
      answer != nullptr ? show_estimate({answer->value, answer->error}, tolerance) : ShownEstimate();
  row.insert(row.end(), {value, error});
}

/// Rows that hold one number for each of some solutions, which were all asked the same.
class ResultRows {
 public:
  explicit ResultRows(const Outcome& outcome) : tolerance_(outcome.tolerance) {
    const auto add_column = [&](const std::string& name, const Figures& figures) {
      columns_.push_back(&figures);
      table.rows[0].insert(table.rows[0].end(), {name, "error"});
      table.alignment += "rr";
    };
    if (outcome.sides.empty()) add_column("value", outcome);
    for (const SideFigures& side : outcome.sides) add_column(side.name, side.figures);
    table.rows[0].emplace_back();
    table.alignment += 'l';
  }

  /// `pick` gives the answer, if there is one, from a solution's figures.
  template <class Pick>
  void add(const std::string& measure, const std::string& at, const Pick& pick) {
    TextRow row{measure, at, ""};
    bool any = false, missed = false;
    for (const Figures* figures : columns_) {
      const std::optional<Answer> answer = pick(*figures);
      append_estimate(row, answer ? &*answer : nullptr, tolerance_);
      if (!answer) continue;
      any = true;
      missed = missed || is_missed(*answer);
      row[2] = answer->component;
    }
    if (!at.empty()) table.rows[0][1] = "at";
    if (!row[2].empty()) table.rows[0][2] = "component";
    row.emplace_back(missed ? missed_remark : "");
    if (any) table.rows.push_back(std::move(row));
  }

  TextTable table{{{"measure", "", ""}}, "lrl"};

 private:
  double tolerance_;
  std::vector<const Figures*> columns_;
};

}  // namespace

TextTable result_table(const Outcome& outcome) {
  ResultRows rows(outcome);
  const auto& periods = outcome.periods.rows;
  const auto moment = [](Estimate found) { return Answer{"", unknown, "", found.value, found.error, true}; };
  rows.add(periods.empty() ? "mean" : "average annual loss", "", [&](const Figures& of) { return moment(of.mean); });
  rows.add("sd", "", [&](const Figures& of) { return moment(of.sd); });
  for (std::size_t m = 0; m < outcome.measured.size(); ++m) {
    const auto& [request, answers] = outcome.measured[m];
    if (request.measure == "mean" || request.measure == "sd") continue;
    for (std::size_t i = 0; i < answers.size(); ++i) {
      rows.add(request.measure, std::isnan(answers[i].at) ? "" : show_point(answers[i].at), [&](const Figures& of) {
        const auto& own = of.measured[m].answers;
        return i < own.size() ? std::optional(own[i]) : std::nullopt;
      });
    }
  }
  const auto add_periods = [&](const char* name, auto member) {
    for (std::size_t i = 0; i < periods.size() && !outcome.sides.empty(); ++i) {
      rows.add(name, show_point(periods[i].years) + " years",
               [&](const Figures& of) { return of.periods.rows[i].*member; });
    }
  };
  add_periods(aep_title, &ReturnPeriod::aep);
  add_periods(oep_title, &ReturnPeriod::oep);
  add_periods(tvar_title, &ReturnPeriod::tvar);
  return std::move(rows.table);
}

TextTable return_period_table(const Outcome& outcome) {
  const auto& periods = outcome.periods.rows;
  if (periods.empty() || !outcome.sides.empty()) return {};
  const bool has_oep = periods.front().oep.has_value();
  TextTable table{{{"return period", aep_title, "error", has_oep ? oep_title : "", has_oep ? "error" : "", tvar_title,
                    "error", ""}},
                  "rrrrrrrl"};
  for (const ReturnPeriod& period : periods) {
    TextRow row{show_point(period.years)};
    for (const Answer* answer : {&period.aep, period.oep ? &*period.oep : nullptr, &period.tvar})
      append_estimate(row, answer, outcome.tolerance);
    row.emplace_back(std::ranges::any_of(period.answers(), is_missed) ? missed_remark : "");
    table.rows.push_back(std::move(row));
  }
  return table;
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
  for (const auto& [rows, alignment] : {result_table(outcome), return_period_table(outcome)}) {
    if (!rows.empty()) text += "\n" + tabulate(rows, alignment);
  }
  for (const auto& [title, table, caption] : capital_tables(outcome)) {
    text += fmt::format("\n{}\n{}", title, tabulate(table.rows, table.alignment));
    if (!caption.empty()) text += for_terminal(caption) + "\n";
  }
  return fmt::format("{}\n{}", text, tabulate(method_rows(outcome), "ll"));
}

}  // namespace tailtrain::cli
