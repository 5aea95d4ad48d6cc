#include "dependence/copula/planner.hpp"

#include <bit>

#include "dependence/copula/revivals.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

/// Nothing is laid out for less, since rounding would take it.
constexpr double finest_relative = 1e-12, finest_absolute = 1e-15;

}  // namespace

/// Serves points up to `farthest` from the book's `low`, and is smooth enough for those from `nearest` on.
void Planner::lay_band(Plan& plan, double farthest, double nearest) const {
  Band& band = plan.band;
  const double range = book_.high - book_.low;
  band.damping = std::log(1 / (side_error_share * plan.relative));
  // Undoing the damping multiplies the rounding.
  const double spare_digits = std::log(std::max(plan.absolute / (10 * transform_rounding), std::numbers::e));
  const double ratio = std::clamp(band.damping / spare_digits, least_period_ratio, most_period_ratio);
  // A negative loss is not damped but raised, which must not overflow.
  band.period = std::max(ratio * farthest, std::abs(book_.low) / 8);
  plan.served = served_overshoot * band.period / ratio;
  if (range <= band.period) {
    band.period = std::max(covering_margin * range, std::abs(book_.low) / 100);
    band.damping = covering_damping;
    plan.served = range;
  }
  band.step = book_.frame.discrete() ? book_.frame.lattice.step : 0;
  const double digits = band.damping * farthest / band.period - std::log(side_error_share * plan.absolute);
  plan.depth = std::min(std::sqrt(digits), 6.0);
  // The filter's kernel is a sinc under a Gaussian. That must die between the point and the body of the law.
  const double modes = 4 * plan.depth * plan.depth / narrower_band / numbers::two_pi * band.period /
                       std::max(nearest, lowest_served_share * farthest);
  set_modes(plan, std::clamp<double>(modes, least_band_modes, 16 * least_band_modes));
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
                std::max((seconds - fixed) / division.seconds_a_table_row, 1.5 * plan.table_rows)});
  plan.most_table_rows = std::fmax(plan.most_table_rows, 0);
  return division.bytes(plan.table_rows) > memory ? infinity : fixed + plan.table_rows * division.seconds_a_table_row;
}

Plan Planner::first(double x, Accuracy accuracy) {
  if (!usual_point_) usual_point_ = survey_.quantile(usual_tail, 1) - book_.low;
  const double nearest = x - book_.shift - book_.low, upper = survey_.tail(book_.low + nearest, 1);
  const double farthest = nearest > near_usual_tail * *usual_point_ ? std::max(nearest, *usual_point_) : nearest;
  const double side = farthest > nearest || upper < 0.5 ? 1 : -1;
  const double tail =
      std::max(std::min(survey_.tail(book_.low + farthest, side), survey_.tail(book_.low + nearest, -1)), 1e-300);

  Plan plan;
  plan.relative = std::min(context_.options().tolerance, 1e-2);
  const double loosest = accuracy.allowed(tail) / tail;
  plan.relative = std::max(loosest > 0 ? std::min(plan.relative, loosest) : plan.relative, finest_relative);
  if (is_sampled(book_))
    plan.relative = std::max(plan.relative, context_.leaves_tolerance_to_work() ? finest_sampled_accuracy : 0);
  plan.absolute = std::max(plan.relative * tail / 2, finest_absolute);
  plan.design = std::make_shared<const Design>(design_for(book_, survey_, book_.low + farthest, side, context_));
  lay_band(plan, farthest, nearest);
  lay_reach(plan);
  const double highest = plan.band.step > 0 ? numbers::pi / plan.band.step : infinity;
  if (!plan.band.exact) {
    const double last = std::min(highest, numbers::two_pi / (side_error_share * plan.relative * farthest));
    for (const LossState& state : likely_states(book_, survey_, plan.design->common_score, book_.low + farthest, side))
      std::ranges::copy(find_revivals(book_, state, last, context_), std::back_inserter(plan.revivals));
  }

  // The integrand is about a normal density, and twice the step leaves exp(-(pi width / step)^2 / 2).
  const double blur = plan.band.exact ? plan.band.step : plan.band.period / static_cast<double>(plan.band.modes) / 2;
  const double step_a_width = numbers::pi / std::sqrt(-2 * std::log(plan.relative / 4));
  const double sharpness = std::max(plan.design->slope / std::hypot(plan.design->sd, blur), book_.steepest);
  plan.rule.steps.assign(book_.dimensions(), step_a_width * calm_axis_width / std::max(1.0, std::sqrt(book_.steepest)));
  if (plan.design->loadings.columns > 0) plan.rule.steps[0] = 0.9 * step_a_width / std::hypot(1.0, sharpness);
  if (book_.copula.has_common())
    plan.rule.steps.back() = step_a_width * std::min(calm_axis_width, 0.7 * plan.design->common_width);
  plan.rule.unit = first_point_unit;
  plan.rule.seed = context_.options().seed;

  if (plan.band.step > 0 && !plan.band.exact && !is_sampled(book_)) {
    Plan exact = plan;
    set_modes(exact, plan.band.period / plan.band.step);
    if (exact.band.exact && price(exact, 0) < idle_work_share * context_.allowance()) plan = std::move(exact);
  }
  const double budget = std::max(context_.work().room() / 2, unreachable_work_share / 4 * context_.allowance());
  for (int round = 0; round < 4 && price(plan, budget) > budget; ++round) {
    plan.rule.unit = std::max<std::size_t>(plan.rule.unit / 2, 1);
    for (double& step : plan.rule.steps) step = std::min(step * 1.3, survey_step);
  }
  return plan;
}

Plan Planner::grown(Plan plan, const Growth& growth, double power) const {
  const auto modes = static_cast<double>(plan.band.modes);
  if (growth.digits > 1) {
    const double period = plan.band.period, farthest = plan.served / served_overshoot;
    plan.relative = std::max(plan.relative / growth.digits, finest_relative);
    plan.absolute = std::max(plan.absolute / growth.digits, finest_absolute);
    lay_band(plan, plan.served == book_.high - book_.low ? plan.served : farthest, farthest);
    lay_reach(plan);
    set_modes(plan, modes * std::max(1.2, plan.band.period / period));
  }
  if (growth.modes > 1)
    set_modes(plan, static_cast<double>(plan.band.modes) * std::max(std::pow(growth.modes, power), 1.4));
  if (!is_sampled(book_)) {
    for (std::size_t axis = 0; axis < plan.rule.steps.size(); ++axis) {
      if (growth.axes[axis] > 1) plan.rule.steps[axis] /= std::max(std::pow(growth.axes[axis], power), 1.2);
    }
    return plan;
  }
  if (growth.axes[0] > 1) {
    const auto factor = std::bit_ceil(static_cast<std::size_t>(std::max(std::pow(growth.axes[0], power), 2.0)));
    const bool adds_points = growth.modes == 1 && growth.digits == 1 && growth.axes[1] == 1;
    if (adds_points) plan.rule.summed = plan.rule.multiple;
    plan.rule.multiple = std::min(plan.rule.multiple * factor, most_point_multiple);
  }
  if (growth.axes[1] > 1) plan.rule.steps.back() /= growth.axes[1];
  return plan;
}

std::optional<Plan> Planner::cheaper(const Spectrum& spectrum, double seconds) const {
  Plan plan = spectrum.plan();
  for (int round = 0; round < most_band_refinements; ++round) {
    const Rule rule(book_, *plan.design, plan.rule);
    const Division division(book_, plan, rule);
    const double bytes =
        division.bytes_a_table_row * std::min(plan.table_rows, usual_table_rows) * (division.classes_a_slice + 2);
    const bool is_too_large = bytes > share_memory_share * context_.memory();
    const double pulling = division.seconds_to_pull(plan.table_rows, survey_.seconds_an_order());
    const bool is_wide = plan.band.modes > (plan.band.exact ? 8 : 1) * wide_band_modes;
    const bool is_dear = is_too_large || pulling > seconds;
    if (is_dear && plan.rule.multiple > (is_wide ? 4 : 1) && !(is_wide && is_too_large)) {
      plan.rule.multiple /= 2;
    } else if (is_dear && is_wide) {
      plan.band.modes /= 2;
      plan.band.exact = false;
    } else if (is_dear && plan.relative < coarsest_share_accuracy) {
      plan.relative *= 10;
      plan.absolute *= 10;
      lay_reach(plan);
      for (double& step : plan.rule.steps) step *= 1.15;
    } else if (round == 0) {
      return {};
    } else {
      break;
    }
  }
  return plan;
}

std::optional<Plan> Planner::finer(const Spectrum& spectrum, const Reading& reading, double allowed, double passes,
                                   History& history) {
  const Plan& plan = spectrum.plan();
  const double most = is_sampled(book_)
                          ? sampled_work_share * context_.allowance() * std::min(passes, 2.0) - history.seconds
                          : infinity;
  const double room = std::min(context_.work().room(), most) / passes;
  const double spare = std::min(room, (unreachable_work_share * context_.allowance() - history.seconds) / passes);
  if (spectrum.seconds() / 2 > (context_.leaves_tolerance_to_work() ? spare : room)) {
    context_.explain_shortfall(out_of_work);
    return {};
  }
  // A part is worth lessening unless it is well within the error allowed, or well below another.
  const bool has_digits_left =
      !context_.leaves_tolerance_to_work() &&
      (plan.absolute > 3 * finest_absolute || reading.relative > reading.floor() / 2) &&
      plan.relative > 3 * finest_relative &&
      !(std::abs(std::log(reading.floor() / std::abs(reading.value) / history.floor)) < numbers::ln2);
  const double goal = std::max(allowed, has_digits_left ? 0 : 2 * reading.floor());
  const double matters = std::max(goal / 4, std::max({reading.band, reading.rule.total, reading.floor()}) / 8);
  Growth growth;
  double least_cost = spectrum.seconds();
  if (reading.band > matters && plan.band.modes < most_band_modes) {
    history.is_rough = history.is_rough || reading.band > history.band_error / 4;
    growth.modes = history.is_rough           ? std::clamp(2 * reading.band / goal, 2.0, 8.0)
                   : reading.band < 16 * goal ? 1.5
                                              : 2;
    const double all_modes =
        plan.band.step > 0 ? plan.band.period / plan.band.step / 2 / static_cast<double>(plan.band.modes) : infinity;
    if (history.is_rough) least_cost *= std::min(std::max(std::pow(reading.band / goal, 0.8), 1.0), all_modes);
    if (history.is_rough && all_modes < reading.band / goal * 4 && least_cost < room) growth.modes = all_modes;
  }
  for (std::size_t axis = 0; axis < growth.axes.size(); ++axis) {
    const double error = reading.rule.by_axis[axis];
    if (!(error > matters / 2)) continue;
    if (is_sampled(book_) && axis == 0) {
      if (plan.rule.multiple < most_point_multiple)
        growth.axes[0] = std::clamp(std::pow(1.1 * error / goal, 1 / sobol_rate), 2.0, 16.0);
      least_cost *= std::max(std::pow(error / goal, 1 / sobol_rate), 1.0);
      continue;
    }
    // The log of the error goes between the first and the second power of 1 / step.
    const double size = 4 * std::max(std::abs(reading.value), error);
    growth.axes[axis] = std::clamp(std::pow(std::log(4 * size / goal) / std::log(size / error), 0.7), 1.25, 2.5);
  }
  if (reading.floor() > matters && has_digits_left) growth.digits = std::clamp(8 * reading.floor() / goal, 8.0, 1e6);
  if (growth.modes == 1 && growth.digits == 1 && std::ranges::max(growth.axes) == 1) {
    context_.explain_shortfall(reading.band > reading.floor()
                                   ? "the law has finer steps than the widest band resolves"
                                   : "the transform's rounding and the tails that were cut allow no more");
    return {};
  }

  // A density that is not yet resolved shows no gain either, and then gains all at once.
  const bool is_unresolved = !book_.frame.discrete() && reading.band > unresolved_band_share * std::abs(reading.value);
  const double budget = (context_.leaves_tolerance_to_work() || least_cost > room) && !is_unresolved ? spare : room;
  for (const double power : {1.0, 0.7, 0.45, 0.25, 0.0}) {
    Plan next = grown(plan, growth, power);
    if (!(price(next, budget) <= budget)) continue;
    if (growth.digits > 1) history.floor = reading.floor() / std::abs(reading.value);
    if (growth.modes > 1) history.band_error = reading.band;
    return next;
  }
  context_.explain_shortfall(out_of_work);
  return {};
}

}  // namespace tailtrain::copula
