#include "dependence/factor/conditional_law.hpp"

#include "dependence/heuristics.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"

namespace tailtrain::dependence {
namespace {

bool has_few_outcomes(const FactorModel& model) {
  const Outline& frame = model.frame();
  if (frame.upper - frame.lower <= heuristics::short_book_lattice * frame.lattice.step) return false;
  double outcomes = 1;
  return std::ranges::all_of(model.book()->loans(), [&](const Loan& loan) {
    return (outcomes *= loan.count + 1) <= heuristics::few_book_outcomes;
  });
}

Options options_for_node(Options options) {
  options.progress = {};
  options.max_memory /= heuristics::nodes_sharing_memory;
  return options;
}

}  // namespace

NodePlan::NodePlan(const FactorModel& model, const Context& context) {
  if (!is_left_to_plan(context)) return;
  severities = SeverityBook::of(model);
  if (!severities && (model.book() == nullptr || has_few_outcomes(model))) return;
  Pipeline vectors = *choose_pipeline(context);
  // A run of modes costs a book little more than one value does, so no train would pay.
  vectors.form = Pipeline::Form::vector;
  vectors.by_name = false;
  pipeline = std::make_shared<const Pipeline>(std::move(vectors));
}

ConditionalLaw::ConditionalLaw(const FactorModel& model, double y, const ConditionalMoments& moments,
                               const NodePlan& plan, const Context& parent)
    : model_(model), y_(y), context_(options_for_node(parent.options()), parent, Context::Account::own) {
  context_.work().spend(heuristics::seconds_a_node);
  std::shared_ptr<const Transform> transform;
  if (plan.severities) {
    transform = plan.severities->transform_at(y, moments, context_);
  } else if (plan.pipeline && moments.sd() > 0) {
    transform = book_ = std::make_shared<BookTransform>(model, y, moments, context_);
  }
  if (transform) {
    inverted_.emplace(std::move(transform), plan.pipeline, context_);
  } else {
    solved();
  }
}

Law& ConditionalLaw::solved() {
  if (solved_) return *solved_;
  context_.work().spend(static_cast<double>(model_.split().rows) * heuristics::seconds_a_solved_row);
  solved_ = solve(model_.rows(y_), context_, ValueSide::unused);
  return *solved_;
}

Estimate ConditionalLaw::ask(Question question, double x, Accuracy accuracy) {
  // Off a lattice, only a list of the outcomes can tell one atom from the next. A book with severities hides one at 0.
  const bool at_atoms = question == Question::pmf ? !outline().lattice : !book_ && x <= 0;
  if (!inverted_ || at_atoms) return solved().ask(question, x, accuracy);
  const Estimate inverted = inverted_->ask(question, x, accuracy);
  const double scale = question == Question::excess || question == Question::deficit ? outline().spread : 1;
  const bool lost_in_rounding =
      inverted.error < heuristics::node_rounding * scale && inverted.error > heuristics::node_digits * inverted.value;
  if (accuracy.met_by(inverted) || !lost_in_rounding) return inverted;
  // No tilt lifts a small mass between large ones, but a convolution keeps its digits.
  const Estimate by_rows = solved().ask(question, x, accuracy);
  return by_rows.error < inverted.error ? by_rows : inverted;
}

void ConditionalLaw::ask_many(Question question, std::span<const double> x, Accuracy accuracy,
                              std::span<Estimate> out) {
  if (!inverted_) return solved().ask_many(question, x, accuracy, out);
  Law::ask_many(question, x, accuracy, out);
}

std::size_t ConditionalLaw::bytes() const {
  const std::size_t of_rows =
      solved_ ? context_.summary().bytes + model_.split().rows * heuristics::bytes_a_solved_row : 0;
  const std::size_t of_book = book_ ? book_->bytes() : model_.split().rows * heuristics::bytes_a_solved_row;
  return heuristics::bytes_a_node + of_rows + (inverted_ ? static_cast<std::size_t>(inverted_->bytes()) + of_book : 0);
}

}  // namespace tailtrain::dependence
