#include "pictures/pictures.hpp"

#include <map>
#include <tailtrain/total.hpp>

#include "pictures/period_figure.hpp"
#include "pictures/report.hpp"

namespace tailtrain::cli {
namespace {

constexpr const char* contribution_measure = "es-contribution";

std::vector<Mark> marks_of(const Outcome& outcome) {
  std::map<double, Mark> by_level;
  const auto add = [&by_level](const Answer& answer) {
    if ((answer.measure != "var" && answer.measure != "es") || !(answer.at > 0 && answer.at < 1)) return;
    Mark& mark = by_level.try_emplace(answer.at, Mark{answer.at}).first->second;
    (answer.measure == "var" ? mark.var : mark.es) = answer.value;
  };
  for (const auto& measured : outcome.measured) std::ranges::for_each(measured.answers, add);
  // The return periods have a figure of their own.
  if (const auto& periods = outcome.periods.rows; !periods.empty())
    std::ranges::for_each(std::ranges::max(periods, {}, &ReturnPeriod::years).answers(), add);
  std::vector<Mark> marks;
  marks.reserve(by_level.size());
  for (const auto& entry : by_level) marks.push_back(entry.second);
  return marks;
}

/// Those of the first level that the user asked for.
std::vector<Answer> shares_asked(const Outcome& outcome) {
  for (const auto& measured : outcome.measured) {
    if (measured.answers.empty() || measured.answers.front().measure != contribution_measure) continue;
    auto answers = measured.answers;
    std::erase_if(answers, [&](const Answer& answer) { return answer.at != measured.answers.front().at; });
    return answers;
  }
  return {};
}

/// Unasked, they are found only as well as a bar needs, and a failure costs only their section of the page.
Shares find_shares(const Outcome& outcome, const Model& model, const Curve& curve, Options options,
                   const Registry& registry) {
  if (auto asked = shares_asked(outcome); !asked.empty()) return {std::move(asked), ""};
  if (find_total(model) != nullptr) return {{}, "What a treaty on the total keeps cannot be shared out."};
  if (outcome.components < 2) return {{}, "The sum has one component."};
  if (!std::isfinite(outcome.mean.value)) return {{}, "The mean is not finite, so ES cannot be shared out."};
  // Each costs about half a millisecond, whatever work is allowed.
  constexpr std::size_t most_compounds_for_bars = 2000;
  std::size_t compounds = 0;
  for (const Components& table : model.components) compounds += table.distribution.name == "compound" ? table.rows : 0;
  if (compounds > most_compounds_for_bars)
    return {{}, "For so many rows they take long. Ask for them with --measure es-contribution=99%."};
  constexpr double seconds_for_bars = 1;
  options.tolerance = std::max(options.tolerance, 1e-2);
  try {
    return {Solution(model, options, registry, {seconds_for_bars})
                .measure(contribution_measure, {curve.marks.back().level}),
            ""};
  } catch (const Error& error) {
    return {{}, std::string("Not available: ") + error.what()};
  }
}

}  // namespace

Pictures::Pictures(const RunCommand& command) : model_file_(command.model) {
  if (!command.report_file.empty()) report_.emplace("--report", command.report_file);
  if (!command.export_file.empty()) export_.emplace("--export", command.export_file);
  if (report_ && export_) export_->require_apart_from(*report_);
  if (command.json && use_standard_output()) {
    throw Error(Fault::bad_input, "--json takes standard output for itself; give --report and --export other files.");
  }
}

bool Pictures::use_standard_output() const {
  return (report_ && report_->is_standard_output()) || (export_ && export_->is_standard_output());
}

void Pictures::require_apart_from(const Model& model) const {
  auto inputs = model.files;
  inputs.push_back(model_file_);
  if (report_) report_->require_apart_from_inputs(inputs);
  if (export_) export_->require_apart_from_inputs(inputs);
}

void Pictures::write(const Outcome& outcome, Solution& solution, const Options& options,
                     const Registry& registry) const {
  if (!report_ && !export_) return;
  const Curve curve = trace_curve(solution, marks_of(outcome));
  if (export_) export_->write(as_csv(curve));
  if (!report_) return;
  const Model& model = solution.model();
  report_->write(as_html(outcome, model, curve, find_shares(outcome, model, curve, options, registry),
                         return_period_figure(solution, outcome.periods)));
}

}  // namespace tailtrain::cli
