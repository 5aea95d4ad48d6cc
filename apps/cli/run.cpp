#include <fmt/format.h>

#include <chrono>
#include <tailtrain/total.hpp>

#include "commands.hpp"
#include "dependence.hpp"
#include "outcome.hpp"
#include "pictures/pictures.hpp"
#include "system/heap.hpp"
#include "system/output.hpp"
#include "system/progress.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// The readers say in a note what they took a table for.
bool was_read_as(const Model& model, std::string_view kind) {
  return std::ranges::any_of(model.notes, [kind](const std::string& note) { return note.find(kind) != note.npos; });
}

/// With no measure named, those that the model's field expects.
RunCommand with_measures(RunCommand command, const Model& model) {
  if (!command.requests.empty() || !command.return_periods.empty()) return command;
  if (was_read_as(model, "an event loss table of")) {
    command.return_periods = {10, 25, 50, 100, 200, 250, 500, 1000};
  } else {
    const std::vector levels{0.95, 0.99, 0.999};
    command.requests = {{"var", levels}, {"es", levels}};
  }
  return command;
}

Model read(const RunCommand& command, const Registry& registry) {
  ReadOptions reading = command.reading;
  reading.threads = command.solving.threads;
  reading.max_memory = command.solving.max_memory;
  for (const Request& request : command.requests) {
    if (auto column = request.grouping_column(); !column.empty()) reading.labels.push_back(std::move(column));
  }
  return read_model(command.model, reading, registry, command.rows, command.dependence);
}

void note_total(const Model& model, const RunCommand& command, std::vector<std::string>& notes) {
  const Spec* total = find_total(model);
  if (total == nullptr || command.sides) return;
  const auto keep = total->parameters.find("keep");
  const bool net = keep != total->parameters.end() && keep->second.text == "net";
  notes.push_back(fmt::format("The figures are {} the treaty on the total. For gross, ceded and net, add --sides.",
                              net ? "net of" : "what is ceded to"));
}

Figures find_figures(const RunCommand& command, Solution& solution, ProgressBar& progress) {
  Figures figures;
  const auto measure_all = [&] {
    figures.measured.clear();
    for (const Request& request : command.requests) {
      progress.update(request.measure, 0);
      figures.measured.push_back({request, solution.measure(request.measure, request.points)});
    }
    if (!command.return_periods.empty()) progress.update("return periods", 0);
    figures.periods = find_return_periods(solution, command.return_periods);
  };
  measure_all();
  if (solution.corrections() > 0) measure_all();
  figures.mean = solution.mean();
  figures.sd = solution.sd();
  figures.summary = solution.summary();
  return figures;
}

bool is_loan_tape(const Model& model) { return was_read_as(model, "loan tape"); }

/// A loan tape's default table has it, but not its default JSON.
bool prints_capital(const RunCommand& command, const Model& model) {
  return command.capital ||
         (is_loan_tape(model) && !command.json && command.requests.empty() && command.return_periods.empty());
}

/// Unasked, the highest at which VaR is shown.
double capital_level(const RunCommand& command) {
  double highest = 0;
  for (const Request& request : command.requests) {
    if (request.measure != "var") continue;
    for (const double level : request.points) highest = level < 1 ? std::max(highest, level) : highest;
  }
  return command.capital.value_or(highest > 0 ? highest : usual_capital_level);
}

Outcome answer(const RunCommand& command, bool with_capital, Solution& solution, ProgressBar& progress) {
  const Model& model = solution.model();
  Outcome outcome;
  static_cast<Figures&>(outcome) = find_figures(command, solution, progress);
  if (command.capital || (with_capital && std::isfinite(outcome.mean.value))) {
    outcome.capital = {find_capital(outcome, solution, capital_level(command))};
    outcome.summary = solution.summary();
  }
  outcome.source = command.model == "-" ? "standard input" : command.model;
  for (const auto& block : model.components) outcome.components += block.rows;
  outcome.dependence = describe_dependence(model);
  // Only now, since solving adds some.
  outcome.notes = model.notes;
  if (is_loan_tape(model)) std::ranges::move(dependence_advice(model), std::back_inserter(outcome.notes));
  note_total(model, command, outcome.notes);
  if (const std::string& why = outcome.periods.why_no_oep; !why.empty())
    outcome.notes.push_back(fmt::format("{} no OEP: {}", command.sides ? "A side has" : "There is", why));
  outcome.tolerance = command.solving.tolerance;
  outcome.leaves = solution.leaves();
  return outcome;
}

/// One at a time, to stay within the memory allowed. The side that is the model as written is left to its solution.
std::vector<SideFigures> solve_sides(const RunCommand& command, const Model& model, const Options& options,
                                     const Registry& registry, ProgressBar& progress) {
  std::vector<SideFigures> sides;
  if (!command.sides) return sides;
  for (TreatySide& side : treaty_sides(model)) {
    sides.push_back({side.name, {}, side.as_written});
    if (side.as_written) continue;
    Solution solution(std::move(side.model), options, registry, command.allowance);
    sides.back().figures = find_figures(command, solution, progress);
  }
  return sides;
}

/// A warning names its side, unless all sides have it.
void add_sides(Outcome& outcome, std::vector<SideFigures> sides) {
  std::vector<std::string>& warnings = outcome.summary.warnings;
  if (const auto written = std::ranges::find_if(sides, &SideFigures::as_written); written != sides.end()) {
    written->figures = static_cast<const Figures&>(outcome);
    warnings.clear();
  }
  for (const SideFigures& side : sides) {
    for (const std::string& warning : side.figures.summary.warnings) {
      const bool common = std::ranges::all_of(sides, [&](const SideFigures& other) {
        return std::ranges::count(other.figures.summary.warnings, warning) > 0;
      });
      const std::string text = common ? warning : fmt::format("{}: {}", side.name, warning);
      if (std::ranges::count(warnings, text) == 0) warnings.push_back(text);
    }
  }
  outcome.sides = std::move(sides);
}

bool meets_tolerance(const Figures& figures) {
  const auto meets = [](const Measured& measured) {
    return std::ranges::all_of(measured.answers, &Answer::within_tolerance);
  };
  return std::ranges::all_of(figures.measured, meets) &&
         std::ranges::all_of(figures.periods.rows, &ReturnPeriod::within_tolerance);
}

bool misses_tolerance(const Outcome& outcome) {
  if (outcome.capital && !outcome.capital->whole.within_tolerance) return true;
  return !meets_tolerance(outcome) || !std::ranges::all_of(outcome.sides, meets_tolerance, &SideFigures::figures);
}

}  // namespace

Exit execute(const RunCommand& command) {
  const auto start = std::chrono::steady_clock::now();
  for (const auto& warning : command.warnings) complain("warning", warning);
  spare_heap(command.solving.max_memory);
  const Pictures pictures(command);
  const Registry registry(command.plugin_path);
  // At once, since a library that did not load may be the cause of an error further on.
  for (const auto& warning : registry.warnings()) complain("warning", warning);

  std::optional<ProgressBar> progress(std::in_place);
  Options options = command.solving;
  if (command.states_tolerance) options.tolerance = stated_tolerance(options.tolerance);
  options.progress = [&progress](std::string_view stage, double done) { progress->update(stage, done); };
  progress->update("reading", 0);
  Model model = read(command, registry);
  pictures.require_apart_from(model);

  const bool shows_capital = prints_capital(command, model);
  const bool finds_capital = shows_capital || (is_loan_tape(model) && !command.report_file.empty());
  const RunCommand asked = with_measures(command, model);
  std::vector<SideFigures> sides = solve_sides(asked, model, options, registry, *progress);
  Solution solution(std::move(model), options, registry, command.allowance);
  Outcome outcome = answer(asked, finds_capital, solution, *progress);
  if (outcome.capital) {
    progress->update("capital", 0);
    outcome.capital = find_concentrations(outcome.capital->whole, solution.model(), command, options, registry);
  }
  add_sides(outcome, std::move(sides));
  outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  // The files come first, so that a closed pipe does not cost them; if they fail, the answers are still printed.
  std::exception_ptr unwritten;
  try {
    pictures.write(outcome, solution, options, registry);
  } catch (const Error&) {
    unwritten = std::current_exception();
  }
  progress.reset();
  if (!shows_capital) outcome.capital.reset();
  if (!pictures.use_standard_output()) print(command.json ? as_json(outcome) : as_table(outcome));
  for (const auto& warning : outcome.summary.warnings) {
    if (std::ranges::count(registry.warnings(), warning) == 0) complain("warning", warning);
  }
  if (unwritten) std::rethrow_exception(unwritten);
  if (!command.strict || !misses_tolerance(outcome)) return Exit::answered;
  complain("error", fmt::format("--strict: a number misses the tolerance of {}.", outcome.tolerance));
  return Exit::tolerance_missed;
}

}  // namespace tailtrain::cli
