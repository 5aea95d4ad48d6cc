#include <fmt/format.h>

#include <atomic>
#include <chrono>
#include <tailtrain/dependence.hpp>
#include <tailtrain/solution.hpp>
#include <tailtrain/total.hpp>

#include "base/threads.hpp"
#include "model/sectors.hpp"
#include "plugin/stages.hpp"
#include "solution/answer_warnings.hpp"
#include "solution/heuristics.hpp"
#include "solution/options.hpp"
#include "solution/result.hpp"
#include "solution/total/terms.hpp"
#include "solution/total/total_result.hpp"
#include "solution/work_budget.hpp"

namespace tailtrain {
namespace {

void require_point(std::string_view measure, Points kind, double point) {
  if (std::isnan(point)) throw Error(Fault::bad_input, fmt::format("{} is asked at NaN, which is no number.", measure));
  if (kind != Points::levels || (point >= 0 && point <= 1)) return;
  const std::string way_out = point > 1 && point <= 100 ? fmt::format(" If it is a percentage, write {}%.", point) : "";
  throw Error(Fault::bad_input,
              fmt::format("{} is asked at {}, but a level lies in [0, 1].{}", measure, point, way_out));
}

}  // namespace

class Solution::State {
 public:
  State(Model given, Options options, const Registry& registry, Allowance allowance)
      : tolerance(options.tolerance),
        shared_model(std::make_shared<Model>(std::move(given))),
        model(*shared_model),
        context(checked_options(std::move(options), registry), registry, allowance.seconds),
        threads_(context.options().threads) {}

  /// Runs `work` on this solution's threads, alone and timed.
  void run(const std::function<void()>& work) {
    const std::lock_guard lock(mutex_);
    const auto start = std::chrono::steady_clock::now();
    try {
      context.poll();
      budget.begin_call(context);
      threads_.run(work);
    } catch (const std::bad_alloc&) {
      refuse_memory();
    } catch (const std::length_error&) {
      refuse_memory();
    }
    for (const std::string& note : context.notes()) {
      if (std::ranges::count(model.notes, note) == 0) model.notes.push_back(note);
    }
    seconds = seconds + std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  Estimate cumulant(int order, std::string_view name) {
    Estimate found;
    run([&] { found = kept().cumulant(order); });
    if (std::isinf(found.value)) {
      context.warn(
          fmt::format("The {} {}.", name, std::isinf(found.error) ? "overflows. Use a larger unit" : "is infinite"));
    }
    if (std::isnan(found.value)) context.warn(fmt::format("The {} is undefined.", name));
    return found;
  }

  /// The sum, or what a treaty on the total keeps of it.
  [[nodiscard]] const Result& kept() const { return total ? static_cast<const Result&>(*total) : *result; }
  [[nodiscard]] Law& law() const { return total ? total->law() : result->portfolio().law(); }

  /// As the user gave it; the engines may be given a coarser one.
  double tolerance;
  std::shared_ptr<Model> shared_model;
  Model& model;
  Context context;
  WorkBudget budget;
  std::unique_ptr<const PortfolioResult> result;
  std::unique_ptr<const TotalResult> total;
  std::atomic<double> seconds = 0;

 private:
  [[noreturn]] static void refuse_memory() {
    throw Error(Fault::over_limit,
                "the machine ran out of memory. Set --max-memory to what it has free, or ask for less with --tol.");
  }

  std::mutex mutex_;
  Threads threads_;
};

Solution::Solution(Model model, Options options, const Registry& registry)
    : Solution(std::move(model), std::move(options), registry, {}) {}

Solution::Solution(Model model, Options options, const Registry& registry, Allowance allowance)
    : state_(std::make_unique<State>(std::move(model), std::move(options), registry, allowance)) {
  State& state = *state_;
  if (!(allowance.seconds > 0)) {
    throw Error(Fault::bad_input,
                fmt::format("the work allowed is {}, but it must be above 0 seconds.", allowance.seconds));
  }
  if (std::ranges::all_of(state.model.components,
                          [](const auto& it) { return is_total(it) || is_dependence_terms(it); }))
    throw Error(Fault::bad_input, "the model has no components. Give it at least one.");
  for (const std::string& warning : registry.warnings()) state.context.warn(warning);
  for (const std::string& warning : state.model.warnings) state.context.warn(warning);
  weigh_named_sectors(state.model, state.context);
  double rows = 0;
  for (const Components& table : state.model.components) rows += static_cast<double>(table.rows);
  state.context.reserve_memory(heuristics::process_bytes + rows * heuristics::bytes_a_held_row);
  const std::optional<PiecewiseLinear> treaty = map_of_total(state.model);
  state.run([&] {
    state.result = std::make_unique<PortfolioResult>(state.shared_model, state.context);
    if (treaty) state.total = std::make_unique<TotalResult>(*state.result, *treaty, state.context);
  });
  state.budget.allow_for(state.result->sum());
}

Solution::Solution(Solution&& other) noexcept = default;
Solution& Solution::operator=(Solution&& other) noexcept = default;
Solution::~Solution() = default;

std::vector<Answer> Solution::measure(const std::string& name, const std::vector<double>& points) {
  Context& context = state_->context;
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
      state_->budget.begin_point(context);
      const double room = context.work().room();
      std::vector<Finding> findings = measure.processor->measure(state_->kept(), point, context.options().tolerance);
      std::string cause = context.take_shortfall();
      // A measure may stop refining by itself, before any engine runs short.
      if (cause.empty() && context.work().room() < room / 2) cause = out_of_work;
      for (auto& [estimate, component] : findings) {
        const bool met = std::isfinite(estimate.error) &&
                         (context.leaves_tolerance_to_work() || Accuracy{state_->tolerance}.met_by(estimate));
        answers.push_back({measure.name, point, std::move(component), estimate.value, estimate.error, met});
        if (!met) state_->budget.note_miss(context);
        if (!met && first_cause.empty()) first_cause = cause;
      }
    }
  };
  state_->run([&] {
    const std::size_t withdrawals = state_->result->withdrawals();
    measure_all();
    if (state_->result->withdrawals() != withdrawals) measure_all();
    warn_of_answers(answers, state_->tolerance, first_cause, context);
  });
  return answers;
}

std::vector<Estimate> Solution::ask(Question question, std::span<const double> points, Accuracy accuracy) {
  if (!(accuracy.relative >= 0 && accuracy.absolute >= 0)) {
    throw Error(Fault::bad_input, "an accuracy must be a number that is at least 0.");
  }
  const bool levels = question == Question::quantile || question == Question::upper_quantile;
  for (const double point : points) {
    require_point(levels ? "a quantile" : "the distribution", levels ? Points::levels : Points::values, point);
  }
  std::vector<Estimate> answers;
  state_->run([&] {
    answers.resize(points.size());
    if (!points.empty()) state_->law().ask_many(question, points, accuracy, answers);
  });
  return answers;
}

Estimate Solution::mean() { return state_->cumulant(1, "mean"); }

Estimate Solution::sd() {
  const auto [variance, error] = state_->cumulant(2, "standard deviation");
  const double sd = std::sqrt(variance);
  if (!std::isfinite(sd)) return {sd, error};
  // The root is concave, so it moves most on the side of 0.
  const double moved = variance > error ? error / (sd + std::sqrt(variance - error)) : std::sqrt(error);
  return {sd, moved + std::numeric_limits<double>::epsilon() * sd};
}

double Solution::atom_mass() {
  double mass = 0;
  state_->run([&] { mass = state_->law().outline().atom_mass; });
  return mass;
}

std::vector<double> Solution::sample(std::size_t size, std::uint64_t seed) {
  state_->context.require_memory(static_cast<double>(size) * sizeof(double), fmt::format("A sample of {}", size));
  std::vector<double> draws;
  state_->run([&] {
    draws = state_->total ? state_->total->sample(size, seed) : state_->result->portfolio().sample(size, seed);
  });
  return draws;
}

const Model& Solution::model() const { return state_->model; }

Summary Solution::summary() const {
  Summary summary = state_->context.summary();
  summary.seconds = state_->seconds;
  return summary;
}

std::size_t Solution::corrections() const {
  std::size_t count = 0;
  state_->run([&] { count = state_->result->withdrawals(); });
  return count;
}

std::vector<LeafGroup> Solution::leaves() const { return state_->context.leaves(); }

Train Solution::train() const { return state_->context.train(); }

}  // namespace tailtrain
