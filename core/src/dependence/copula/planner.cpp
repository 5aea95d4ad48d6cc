#include "dependence/copula/planner.hpp"

#include "dependence/copula/revivals.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {

using namespace tuning;

/// Serves points up to `farthest` from the book's `low`, and is smooth enough for those from `nearest` on.
void Planner::lay_band(Plan& plan, double farthest, double nearest) const {
  Band& band = plan.band;
  const double range = book_.high - book_.low;
  band.damping = std::log(1 / (side_error_share * plan.relative));
  // Undoing the damping multiplies the rounding.
  const double spare_digits =
      std::log(std::max(plan.absolute / (rounding_margin * transform_rounding), std::numbers::e));
  const double ratio = std::clamp(band.damping / spare_digits, least_period_ratio, most_period_ratio);
  // A negative loss is not damped but raised, which must not overflow.
  band.period = std::max(ratio * farthest, std::abs(book_.low) / most_gain_periods);
  plan.served = served_overshoot * band.period / ratio;
  if (range <= band.period) {
    band.period = std::max(covering_margin * range, std::abs(book_.low) / most_covered_gain_periods);
    band.damping = covering_damping;
    plan.served = range;
  }
  band.step = book_.frame.discrete() ? book_.frame.lattice.step : 0;
  const double digits = band.damping * farthest / band.period - std::log(side_error_share * plan.absolute);
  plan.depth = std::min(std::sqrt(digits), deepest_filter);
  // The filter's kernel is a sinc under a Gaussian. That must die between the point and the body of the law.
  const double modes = 4 * plan.depth * plan.depth / narrower_band / numbers::two_pi * band.period /
                       std::max(nearest, lowest_served_share * farthest);
  set_modes(plan, std::clamp<double>(modes, least_band_modes, most_first_modes));
}

void Planner::set_modes(Plan& plan, double modes) const {
  Band& band = plan.band;
  band.modes = static_cast<std::size_t>(std::min<double>(modes, most_band_modes));
  band.exact = false;
  if (band.step == 0) return;
  const bool covers =
      plan.served == book_.high - book_.low && band.period <= covering_margin * plan.served * (1 + 1e-9);
  const double all = std::ceil((covers ? plan.served : band.period) / band.step / 2) + 2;
  if (all > std::clamp<double>(2 * modes, short_lattice_modes, most_band_modes)) return;
  band = {(2 * all - 1) * band.step, band.damping, static_cast<std::size_t>(all), band.step, true};
}

void Planner::lay_reach(Plan& plan) const {
  const double each = side_error_share * plan.absolute / static_cast<double>(book_.sectors() + 8);
  plan.rule.reach = std::min(std::sqrt(-2 * std::log(each)), farthest_node);
}

double Planner::price(Plan& plan, double seconds) const {
  const Rule rule(book_, *plan.design, plan.rule);
  const Division division(book_, plan, rule);
  const double memory = context_.memory() / 2, fixed = division.seconds(0, survey_.seconds_an_order());
  plan.most_table_rows =
      std::min({static_cast<double>(most_table_rows), (memory - division.bytes(0)) / division.bytes_a_table_row,
                std::max((seconds - fixed) / division.seconds_a_table_row, spare_table_rows * plan.table_rows)});
  plan.most_table_rows = std::fmax(plan.most_table_rows, 0);
  return division.bytes(plan.table_rows) > memory ? infinity : fixed + plan.table_rows * division.seconds_a_table_row;
}

RevivalSearch Planner::search_revivals(const Plan& plan, double point, double side) const {
  const double highest = plan.band.step > 0 ? numbers::pi / plan.band.step : infinity;
  const double last = std::min(highest, numbers::two_pi / (side_error_share * plan.relative * point));
  RevivalSearch search{point, {}};
  for (const LossState& state : likely_states(book_, survey_, plan.design->common_score, book_.low + point, side))
    std::ranges::copy(find_revivals(book_, state, last, context_), std::back_inserter(search.found));
  return search;
}

void Planner::cover(Spectrum& spectrum, double x) const {
  const Plan& plan = spectrum.plan();
  if (plan.band.exact) return;
  const double point = std::max(x - book_.shift - book_.low, lowest_searched_share * plan.served);
  const auto serves = [&](const RevivalSearch& search) {
    return point >= revivals_serve_from * search.point && plan.counts(search, point);
  };
  if (std::ranges::none_of(plan.searches, serves))
    spectrum.add(search_revivals(plan, point, survey_.tail(book_.low + point, 1) < 0.5 ? 1 : -1));
}

Plan Planner::first(double x, Accuracy accuracy) {
  if (!usual_point_) usual_point_ = survey_.quantile(usual_tail, 1) - book_.low;
  const double nearest = x - book_.shift - book_.low, upper = survey_.tail(book_.low + nearest, 1);
  const double farthest = nearest > near_usual_tail * *usual_point_ ? std::max(nearest, *usual_point_) : nearest;
  const double side = farthest > nearest || upper < 0.5 ? 1 : -1;
  const double tail =
      std::max(std::min(survey_.tail(book_.low + farthest, side), survey_.tail(book_.low + nearest, -1)), 1e-300);

  Plan plan;
  plan.relative = std::min(context_.options().tolerance, coarsest_relative);
  const double loosest = accuracy.allowed(tail) / tail;
  plan.relative = std::max(loosest > 0 ? std::min(plan.relative, loosest) : plan.relative, finest_relative);
  if (is_sampled(book_))
    plan.relative = std::max(plan.relative, context_.leaves_tolerance_to_work() ? finest_sampled_accuracy : 0);
  plan.absolute = std::max(plan.relative * tail / 2, finest_absolute);
  plan.design = std::make_shared<const Design>(design_for(book_, survey_, book_.low + farthest, side, context_));
  lay_band(plan, farthest, nearest);
  lay_reach(plan);
  if (!plan.band.exact) plan.searches.push_back(search_revivals(plan, farthest, side));

  // The integrand is about a normal density, and twice the step leaves exp(-(pi width / step)^2 / 2).
  const double blur = plan.band.exact ? plan.band.step : plan.band.period / static_cast<double>(plan.band.modes) / 2;
  const double step_a_width = numbers::pi / std::sqrt(-2 * std::log(plan.relative / 4));
  const double sharpness = std::max(plan.design->slope / std::hypot(plan.design->sd, blur), book_.steepest);
  plan.rule.steps.assign(book_.dimensions(), step_a_width * calm_axis_width / std::max(1.0, std::sqrt(book_.steepest)));
  if (plan.design->loadings.columns > 0)
    plan.rule.steps[0] = crossing_step_share * step_a_width / std::hypot(1.0, sharpness);
  if (book_.copula.has_common())
    plan.rule.steps.back() = step_a_width * std::min(calm_axis_width, common_step_share * plan.design->common_width);
  plan.rule.unit = first_point_unit;
  plan.rule.seed = context_.options().seed;

  if (plan.band.step > 0 && !plan.band.exact && !is_sampled(book_)) {
    Plan exact = plan;
    set_modes(exact, plan.band.period / plan.band.step);
    if (exact.band.exact && price(exact, 0) < idle_work_share * context_.allowance()) plan = std::move(exact);
  }
  const double budget = std::max(context_.work().room() / 2, unreachable_work_share / 4 * context_.allowance());
  for (int round = 0; round < most_first_coarsenings && price(plan, budget) > budget; ++round) {
    plan.rule.unit = std::max<std::size_t>(plan.rule.unit / 2, 1);
    for (double& step : plan.rule.steps) step = std::min(step * first_coarsening, survey_step);
  }
  return plan;
}

}  // namespace tailtrain::copula
