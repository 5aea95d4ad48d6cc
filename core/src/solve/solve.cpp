#include "solve/solve.hpp"

#include "engine/dirichlet/dirichlet.hpp"
#include "engine/exact/exact.hpp"
#include "engine/inversion/heavy_tail_law.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"
#include "law/checked_law.hpp"
#include "plugin/screening/screening.hpp"
#include "solve/contenders.hpp"
#include "solve/heuristics.hpp"
#include "solve/pipeline.hpp"
#include "solve/split_law.hpp"
#include "transform/sum_transform.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using SharedPipeline = std::shared_ptr<const Pipeline>;

std::unique_ptr<Law> by_inversion(Sum sum, Profile profile, const SharedPipeline& pipeline, Context& context) {
  if (finish_screening(sum, context)) profile = profile_of(sum);
  const bool mixed = profile.outline.atom_mass > 0 && !profile.outline.discrete();
  if (mixed) return make_split_law(std::move(sum), std::move(profile), pipeline, context);
  return std::make_unique<InvertedLaw>(transform_of(std::move(sum), std::move(profile), context), pipeline, context);
}

std::unique_ptr<Law> with_heavy_tails(Sum sum, Profile profile, const SharedPipeline& pipeline, Context& context) {
  if (finish_screening(sum, context)) profile = profile_of(sum);
  const bool heavy = profile.strip_lower == 0 || profile.strip_upper == 0;
  if (!heavy) return by_inversion(std::move(sum), std::move(profile), pipeline, context);
  return make_heavy_tail_law(by_inversion(sum, profile, pipeline, context), transform_of(sum, profile, context),
                             pipeline->filter.plugin, context);
}

/// A discrete law is left to its atoms, unless its tail is too heavy for a list of them.
bool suits_closed_form(const Sum& sum, const Profile& profile) {
  if (profile.rows != 1 || sum[0]->counts()[0] != 1) return false;
  if (!profile.outline.discrete()) return true;
  const bool heavy = profile.strip_lower == 0 || profile.strip_upper == 0;
  return heavy && sum[0]->closed_form(0, Question::cdf, sum[0]->facts(0).atom_origin).has_value();
}

std::unique_ptr<Law> by_race(const std::shared_ptr<LazyTree>& tree, Profile profile, const SharedPipeline& pipeline,
                             Context& context, ValueSide value_side) {
  const Sum& sum = tree->rows().independent;
  const Outline outline = profile.outline;
  const double seconds_each = profile.cost.at(planning_frequency / outline.spread);
  const auto rows = static_cast<double>(profile.rows);
  double events = 0;
  for (const EventSteps& steps : profile.event_steps) {
    for (const StepBin& bin : steps.bins) events += bin.intensity;
  }
  // The atoms of many events are as good as a density.
  const bool rough = outline.atom_mass > notable_atom_mass && !outline.discrete() && events < telling_intensity;
  auto invert = [own = sum, profile = std::move(profile), pipeline, &context]() mutable {
    return (profile.outline.discrete() ? by_inversion : with_heavy_tails)(std::move(own), std::move(profile), pipeline,
                                                                          context);
  };
  std::vector<Contender> contenders;
  if (outline.discrete()) contenders.push_back(convolution_contender(sum, outline, context));
  contenders.push_back(
      {.make = std::move(invert),
       .opening = rough ? std::max(seconds_each * rough_planning_values, rough_opening + rows * rough_opening_a_row)
                        : std::max(seconds_each * smooth_planning_values, is_lumpy(outline) ? lumpy_opening : 0),
       .speculative = true,
       .degrades = true});
  if (value_side == ValueSide::used)
    std::ranges::move(value_side_contenders(tree, outline, context), std::back_inserter(contenders));
  return make_race(std::move(contenders), outline, context);
}

/// A law with a context of its own, so that it leaves no record.
struct Unrecorded {
  Unrecorded(Sum sum, const Context& outer)
      : context(reference_options(outer.options()), outer, Context::Account::shared),
        law(solve(std::move(sum), context)) {}

  Context context;
  std::unique_ptr<Law> law;
};

class NestedSolution final : public RelayLaw {
 public:
  NestedSolution(Sum sum, const Context& outer, NestedUse use)
      : context_(reference_options(outer.options()), outer, Context::Account::own),
        law_(solve(std::move(sum), context_)),
        share_(use == NestedUse::passed_on ? nested_share_passed_on : nested_share_in_a_sum) {
    const bool strict = use == NestedUse::in_a_sum || law_->outline().discrete();
    context_.work().allow(strict ? nested_strict_seconds : nested_work_share * context_.allowance(), strict);
  }

  [[nodiscard]] const Outline& outline() const override { return law_->outline(); }

  Estimate ask(Question question, double x, Accuracy /*accuracy*/) override {
    // A discrete law is summed, and a deep tail costs it little.
    const double deep = outline().discrete() ? 0 : 1, tolerance = context_.options().tolerance;
    const Accuracy strict{nested_relative, std::max(deep * nested_absolute, nested_underflow)};
    Work& work = context_.work();
    try {
      if (work.bidding()) {
        work.allow(work.room() + nested_strict_seconds_an_answer, true);
        return law_->ask(question, x, strict);
      }
    } catch (const Outbid&) {
      work.allow(nested_work_share * context_.allowance());
    }
    // Hundreds of answers may be yet to come, so digits are given up before the work runs out.
    const double left = work.room() / (nested_work_share * context_.allowance());
    const double share = std::fmax(share_, nested_share_in_a_sum / std::pow(left, nested_loosening));
    const double relative = std::min(share * tolerance, std::max(share_ * tolerance, nested_loosest));
    return law_->ask(
        question, x,
        {std::max(strict.relative, relative), std::max(strict.absolute, deep * nested_absolute_ratio * relative)});
  }

 private:
  Context context_;
  std::unique_ptr<Law> law_;
  double share_;
};

}  // namespace

std::unique_ptr<Law> solve(Sum sum, Context& context, ValueSide value_side) {
  return solve(std::make_shared<LazyTree>(grid::Rows{std::move(sum)}), context, value_side);
}

std::unique_ptr<Law> solve(const std::shared_ptr<LazyTree>& rows, Context& context, ValueSide value_side) {
  Sum sum = rows->rows().independent;
  const Options& options = context.options();
  Profile profile = profile_of(sum);
  const Outline outline = profile.outline;
  if (options.engine == "exact") return make_exact_law(sum, outline, context, "chosen by name");
  if (names_value_side(context)) return solve_by_values(*rows, outline, context);
  if (options.engine == "monte-carlo") return make_monte_carlo_law(independent_sampler(sum, context), outline, context);

  // Stands until something is solved.
  Summary nothing_solved;
  nothing_solved.engine = options.engine == "auto" ? "exact" : options.engine;
  nothing_solved.reason = "the moments, the support and bounds on the tails settle every question";
  context.record(std::move(nothing_solved));

  const SharedPipeline pipeline = choose_pipeline(context);
  const bool as_printed = options.kernel == "dirichlet" && outline.lower < outline.upper;
  if (as_printed || pipeline->bits > 0 || pipeline->filtering != Pipeline::Filtering::as_needed) {
    auto reference = solve_for_reference(sum, context);
    auto forced = as_printed
                      ? make_dirichlet_law(sum, *reference, choose_dirichlet_pipeline(sum, outline, context), context)
                      : by_inversion(sum, std::move(profile), pipeline, context);
    return std::make_unique<CheckedLaw>(std::move(forced), std::move(reference), context);
  }
  if (pipeline->by_name) return by_inversion(std::move(sum), std::move(profile), pipeline, context);
  if (!suits_closed_form(sum, profile)) return by_race(rows, std::move(profile), pipeline, context, value_side);
  const auto race = [rows, profile, pipeline, &context, value_side] {
    return by_race(rows, profile, pipeline, context, value_side);
  };
  return make_closed_form_law(sum[0], outline, race, context);
}

Options reference_options(const Options& given) {
  Options plain;
  plain.tolerance = given.tolerance;
  plain.threads = given.threads;
  plain.max_memory = given.max_memory;
  plain.cancelled = given.cancelled;
  return plain;
}

std::shared_ptr<Law> solve_for_reference(Sum sum, const Context& context) {
  const auto owner = std::make_shared<Unrecorded>(std::move(sum), context);
  return {owner, owner->law.get()};
}

std::shared_ptr<Law> solve_nested(Sum sum, const Context& context, NestedUse use) {
  return std::make_shared<NestedSolution>(std::move(sum), context, use);
}

}  // namespace tailtrain
