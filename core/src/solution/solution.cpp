#include <fmt/format.h>

#include <tailtrain/solution.hpp>

#include "plugin/stages.hpp"
#include "solution/answer_warnings.hpp"
#include "solution/solved_model.hpp"

namespace tailtrain {
namespace {

void require_point(std::string_view measure, Points kind, double point) {
  if (std::isnan(point)) throw Error(Fault::bad_input, fmt::format("{} is asked at NaN, which is no number.", measure));
  if (kind != Points::levels || (point >= 0 && point <= 1)) return;
  const std::string way_out = point > 1 && point <= 100 ? fmt::format(" If it is a percentage, write {}%.", point) : "";
  throw Error(Fault::bad_input,
              fmt::format("{} is asked at {}, but a level lies in [0, 1].{}", measure, point, way_out));
}

Estimate checked_cumulant(SolvedModel& solved, int order, std::string_view name) {
  Estimate found;
  solved.run([&] { found = solved.kept().cumulant(order); });
  if (std::isinf(found.value)) {
    solved.context().warn(
        fmt::format("The {} {}.", name, std::isinf(found.error) ? "overflows. Use a larger unit" : "is infinite"));
  }
  if (std::isnan(found.value)) solved.context().warn(fmt::format("The {} is undefined.", name));
  return found;
}

}  // namespace

class Solution::State {
 public:
  std::shared_ptr<SolvedModel> solved;
};

Solution::Solution(Model model, Options options, const Registry& registry)
    : Solution(std::move(model), std::move(options), registry, {}) {}

Solution::Solution(Model model, Options options, const Registry& registry, Allowance allowance)
    : state_(std::make_unique<State>(
          State{std::make_shared<SolvedModel>(std::move(model), std::move(options), registry, allowance)})) {}

Solution::Solution(std::unique_ptr<State> state) : state_(std::move(state)) {}
Solution::Solution(Solution&& other) noexcept = default;
Solution& Solution::operator=(Solution&& other) noexcept = default;
Solution::~Solution() = default;

std::vector<Answer> Solution::measure(const std::string& name, const std::vector<double>& points) {
  SolvedModel& solved = *state_->solved;
  Context& context = solved.context();
  const Measure measure = make_measure(context.registry(), name);
  const bool pointless = measure.points == Points::none;
  if (pointless && !points.empty()) {
    throw Error(Fault::bad_input, fmt::format("{} takes no points. Name it alone.", measure.name));
  }
  if (!pointless && points.empty()) {
    throw Error(Fault::bad_input, fmt::format("{} needs at least one {}.", measure.name,
                                              measure.points == Points::levels ? "level, such as 0.99" : "point"));
  }
  for (const double point : points) require_point(measure.name, measure.points, point);

  std::vector<Answer> answers;
  std::string first_cause;
  const auto measure_all = [&] {
    answers.clear();
    first_cause.clear();
    context.take_shortfall();
    for (const double point : pointless ? std::vector{unknown} : points) {
      context.poll();
      solved.budget().begin_point(context);
      const double room = context.work().room();
      std::vector<Finding> findings = measure.processor->measure(solved.kept(), point, context.options().tolerance);
      std::string cause = context.take_shortfall();
      // A measure may stop refining by itself, before any engine runs short.
      if (cause.empty() && context.work().room() < room / 2) cause = out_of_work;
      for (auto& [estimate, component] : findings) {
        const bool met = std::isfinite(estimate.error) &&
                         (context.leaves_tolerance_to_work() || Accuracy{solved.tolerance()}.met_by(estimate));
        answers.push_back({measure.name, point, std::move(component), estimate.value, estimate.error, met});
        if (!met) solved.budget().note_miss(context);
        if (!met && first_cause.empty()) first_cause = cause;
      }
    }
  };
  solved.run([&] {
    const std::size_t withdrawals = solved.gross().withdrawals();
    measure_all();
    if (solved.gross().withdrawals() != withdrawals) measure_all();
    warn_of_answers(answers, solved.tolerance(), first_cause, context);
  });
  return answers;
}

std::vector<Estimate> Solution::ask(Question question, std::span<const double> points, Accuracy accuracy) {
  SolvedModel& solved = *state_->solved;
  if (!(accuracy.relative >= 0 && accuracy.absolute >= 0)) {
    throw Error(Fault::bad_input, "an accuracy must be a number that is at least 0.");
  }
  const bool levels = question == Question::quantile || question == Question::upper_quantile;
  for (const double point : points) {
    require_point(levels ? "a quantile" : "the distribution", levels ? Points::levels : Points::values, point);
  }
  std::vector<Estimate> answers;
  solved.run([&] {
    answers.resize(points.size());
    if (!points.empty()) solved.law().ask_many(question, points, accuracy, answers);
  });
  return answers;
}

Estimate Solution::mean() { return checked_cumulant(*state_->solved, 1, "mean"); }

Estimate Solution::sd() {
  const auto [variance, error] = checked_cumulant(*state_->solved, 2, "standard deviation");
  const double sd = std::sqrt(variance);
  if (!std::isfinite(sd)) return {sd, error};
  // The root is concave, so it moves most on the side of 0.
  const double moved = variance > error ? error / (sd + std::sqrt(variance - error)) : std::sqrt(error);
  return {sd, moved + std::numeric_limits<double>::epsilon() * sd};
}

double Solution::atom_mass() {
  SolvedModel& solved = *state_->solved;
  double mass = 0;
  solved.run([&] { mass = solved.law().outline().atom_mass; });
  return mass;
}

std::vector<double> Solution::sample(std::size_t size, std::uint64_t seed) {
  SolvedModel& solved = *state_->solved;
  solved.context().require_memory(static_cast<double>(size) * sizeof(double), fmt::format("A sample of {}", size));
  std::vector<double> draws;
  solved.run([&] {
    draws =
        solved.total() != nullptr ? solved.total()->sample(size, seed) : solved.gross().portfolio().sample(size, seed);
  });
  return draws;
}

Solution Solution::what_if(const Change& change) {
  return Solution(std::make_unique<State>(State{std::make_shared<SolvedModel>(*state_->solved, change)}));
}

const Model& Solution::model() const { return *state_->solved->model(); }

Summary Solution::summary() const {
  SolvedModel& solved = *state_->solved;
  Summary summary = solved.context().summary();
  summary.seconds = solved.seconds();
  return summary;
}

std::size_t Solution::corrections() const {
  SolvedModel& solved = *state_->solved;
  std::size_t count = 0;
  solved.run([&] { count = solved.gross().withdrawals(); });
  return count;
}

std::vector<LeafGroup> Solution::leaves() const { return state_->solved->context().leaves(); }

Train Solution::train() const { return state_->solved->context().train(); }

}  // namespace tailtrain
