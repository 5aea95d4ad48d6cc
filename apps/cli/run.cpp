#include <fmt/core.h>

#include <chrono>

#include "commands.hpp"
#include "outcome.hpp"
#include "pictures/pictures.hpp"
#include "system/heap.hpp"
#include "system/output.hpp"
#include "system/progress.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

std::vector<Request> requests_of(const RunCommand& command) {
  if (!command.requests.empty()) return command.requests;
  const std::vector levels{0.95, 0.99, 0.999};
  return {{"var", levels}, {"es", levels}};
}

Model read(const RunCommand& command, const Registry& registry) {
  ReadOptions reading = command.reading;
  reading.threads = command.solving.threads;
  reading.max_memory = command.solving.max_memory;
  for (const Request& request : command.requests) {
    if (auto column = request.grouping_column(); !column.empty()) reading.labels.push_back(std::move(column));
  }
  Model model = read_model(command.model, reading, registry, command.rows);
  if (command.dependence) {
    if (model.dependence.kind == Dependence::Kind::creditrisk_plus) {
      throw Error(Fault::bad_input,
                  fmt::format("--correlation asks for gaussian-factor, but {} has creditrisk-plus. Drop one of them.",
                              command.model));
    }
    model.dependence = *command.dependence;
  }
  return model;
}

std::string describe(const Dependence& dependence) {
  if (dependence.kind == Dependence::Kind::independent) return "independent";
  if (dependence.kind == Dependence::Kind::creditrisk_plus) {
    return "creditrisk-plus with " + show_count(dependence.variance.size(), "sector");
  }
  if (dependence.basel) return "gaussian-factor with Basel correlations";
  if (dependence.correlation) return "gaussian-factor with correlation " + show_exactly(*dependence.correlation);
  return "gaussian-factor";
}

/// No bank's defaults are independent, so a loan tape must not be taken that way in silence.
void note_independent_defaults(const Model& model, std::vector<std::string>& notes) {
  const auto names_loan_tape = [](const std::string& note) { return note.find("loan tape") != note.npos; };
  if (model.dependence.kind != Dependence::Kind::independent || std::ranges::none_of(notes, names_loan_tape)) return;
  notes.emplace_back(
      "Defaults were taken as independent, which understates a real book's tail. To tie them, add --correlation 0.12 "
      "or --correlation basel.");
}

Outcome answer(const RunCommand& command, Solution& solution, ProgressBar& progress) {
  const Model& model = solution.model();
  Outcome outcome;
  outcome.source = command.model == "-" ? "standard input" : command.model;
  for (const auto& block : model.components) outcome.components += block.rows;
  outcome.dependence = describe(model.dependence);
  const auto has_own = [](const Components& table) { return !table.correlation.empty(); };
  if ((model.dependence.correlation || model.dependence.basel) && std::ranges::any_of(model.components, has_own)) {
    outcome.dependence += " where a row has none of its own";
  }
  outcome.notes = model.notes;
  note_independent_defaults(model, outcome.notes);
  outcome.tolerance = command.solving.tolerance;

  const auto measure_all = [&] {
    outcome.measured.clear();
    for (const Request& request : requests_of(command)) {
      progress.update(request.measure, 0);
      outcome.measured.push_back({request, solution.measure(request.measure, request.points)});
    }
  };
  measure_all();
  if (solution.corrections() > 0) measure_all();
  outcome.mean = solution.mean();
  outcome.sd = solution.sd();
  outcome.summary = solution.summary();
  outcome.leaves = solution.leaves();
  return outcome;
}

bool misses_tolerance(const Outcome& outcome) {
  return std::ranges::any_of(outcome.measured, [](const Measured& measured) {
    return !std::ranges::all_of(measured.answers, &Answer::within_tolerance);
  });
}

}  // namespace

Exit execute(const RunCommand& command) {
  const auto start = std::chrono::steady_clock::now();
  spare_heap(command.solving.max_memory);
  const Pictures pictures(command);
  const Registry registry(command.plugin_path);
  // At once, since a library that did not load may be the cause of an error further on.
  for (const auto& warning : registry.warnings()) complain("warning", warning);

  std::optional<ProgressBar> progress(std::in_place);
  Options options = command.solving;
  options.progress = [&progress](std::string_view stage, double done) { progress->update(stage, done); };
  progress->update("reading", 0);
  Model model = read(command, registry);
  pictures.require_apart_from(model);

  Solution solution(std::move(model), options, registry, command.allowance);
  Outcome outcome = answer(command, solution, *progress);
  outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();

  // The files come first, so that a closed pipe does not cost them; if they fail, the answers are still printed.
  std::exception_ptr unwritten;
  try {
    pictures.write(outcome, solution, options, registry);
  } catch (const Error&) {
    unwritten = std::current_exception();
  }
  progress.reset();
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
