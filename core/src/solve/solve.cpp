#include "solve/solve.hpp"

#include "engine/dirichlet/dirichlet.hpp"
#include "engine/exact/exact.hpp"
#include "engine/inversion/heavy_tail_law.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"
#include "law/checked_law.hpp"
#include "solve/discrete_race.hpp"
#include "solve/pipeline.hpp"
#include "solve/split_law.hpp"
#include "transform/sum_transform.hpp"

namespace tailtrain {
namespace {

using SharedPipeline = std::shared_ptr<const Pipeline>;

std::unique_ptr<Law> by_inversion(Sum sum, Profile profile, const SharedPipeline& pipeline, Context& context) {
  const bool mixed = profile.outline.atom_mass > 0 && !profile.outline.discrete();
  if (mixed) return make_split_law(std::move(sum), std::move(profile), pipeline, context);
  return std::make_unique<InvertedLaw>(transform_of(std::move(sum), std::move(profile), context), pipeline, context);
}

std::unique_ptr<Law> with_heavy_tails(Sum sum, Profile profile, const SharedPipeline& pipeline, Context& context) {
  const bool heavy = profile.strip_lower == 0 || profile.strip_upper == 0;
  if (!heavy) return by_inversion(std::move(sum), std::move(profile), pipeline, context);
  return make_heavy_tail_law(by_inversion(sum, profile, pipeline, context), transform_of(sum, profile, context),
                             pipeline->filter.plugin, context);
}

/// Formulas are in the row's own units, where dividing by a weight could move a point off its atom.
bool suits_closed_form(const Sum& sum, const Profile& profile) {
  return profile.rows == 1 && sum[0]->counts()[0] == 1 && (profile.outline.atom_mass == 0 || sum[0]->weights()[0] == 1);
}

/// A law with a context of its own, so that it leaves no record.
struct Unrecorded {
  Unrecorded(Sum sum, const Context& outer)
      : context(reference_options(outer.options()), outer.registry()), law(solve(std::move(sum), context)) {}

  Context context;
  std::unique_ptr<Law> law;
};

}  // namespace

std::unique_ptr<Law> solve(Sum sum, Context& context) {
  const Options& options = context.options();
  Profile profile = profile_of(sum);
  const Outline outline = profile.outline;
  if (options.engine == "exact") return make_exact_law(sum, outline, context, "chosen by name");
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
  if (outline.discrete()) return make_discrete_race(std::move(sum), std::move(profile), pipeline, context);
  if (!suits_closed_form(sum, profile)) return with_heavy_tails(std::move(sum), std::move(profile), pipeline, context);
  const auto invert = [sum, profile, pipeline, &context] { return with_heavy_tails(sum, profile, pipeline, context); };
  return make_closed_form_law(sum[0], outline, invert, context);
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

}  // namespace tailtrain
