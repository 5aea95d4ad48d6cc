/// The planner's later plans: finer where an answer falls short, and cheaper for contributions.
#include <bit>

#include "dependence/copula/planner.hpp"

namespace tailtrain::copula {

using namespace tuning;

Plan Planner::grown(Plan plan, const Growth& growth, double power) const {
  const auto modes = static_cast<double>(plan.band.modes);
  if (growth.digits > 1) {
    const double period = plan.band.period, farthest = plan.served / served_overshoot;
    plan.relative = std::max(plan.relative / growth.digits, finest_relative);
    plan.absolute = std::max(plan.absolute / growth.digits, finest_absolute);
    lay_band(plan, plan.served == book_.high - book_.low ? plan.served : farthest, farthest);
    lay_reach(plan);
    set_modes(plan, modes * std::max(least_growth, plan.band.period / period));
  }
  if (growth.modes > 1)
    set_modes(plan, static_cast<double>(plan.band.modes) * std::max(std::pow(growth.modes, power), least_mode_growth));
  if (!is_sampled(book_)) {
    for (std::size_t axis = 0; axis < plan.rule.steps.size(); ++axis) {
      if (growth.axes[axis] > 1) plan.rule.steps[axis] /= std::max(std::pow(growth.axes[axis], power), least_growth);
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
    const bool is_wide = plan.band.modes > (plan.band.exact ? wide_lattice_modes : wide_band_modes);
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
      for (double& step : plan.rule.steps) step *= share_coarsening;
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
    growth.modes = history.is_rough                  ? std::clamp(2 * reading.band / goal, 2.0, most_mode_growth)
                   : reading.band < near_goal * goal ? near_mode_growth
                                                     : 2;
    const double all_modes =
        plan.band.step > 0 ? plan.band.lattice_modes() / static_cast<double>(plan.band.modes) : infinity;
    if (history.is_rough)
      least_cost *= std::min(std::max(std::pow(reading.band / goal, rough_band_cost_power), 1.0), all_modes);
    if (history.is_rough && all_modes < reading.band / goal * 4 && least_cost < room) growth.modes = all_modes;
  }
  for (std::size_t axis = 0; axis < growth.axes.size(); ++axis) {
    const double error = reading.rule.by_axis[axis];
    if (!(error > matters / 2)) continue;
    if (is_sampled(book_) && axis == 0) {
      if (plan.rule.multiple < most_point_multiple)
        growth.axes[0] = std::clamp(std::pow(sampling_margin * error / goal, 1 / sobol_rate), 2.0, most_point_growth);
      least_cost *= std::max(std::pow(error / goal, 1 / sobol_rate), 1.0);
      continue;
    }
    // The log of the error goes between the first and the second power of 1 / step.
    const double size = 4 * std::max(std::abs(reading.value), error);
    growth.axes[axis] = std::clamp(std::pow(std::log(4 * size / goal) / std::log(size / error), step_error_power),
                                   least_step_growth, most_step_growth);
  }
  if (reading.floor() > matters && has_digits_left)
    growth.digits = std::clamp(floor_margin * reading.floor() / goal, floor_margin, most_digit_growth);
  if (growth.modes == 1 && growth.digits == 1 && std::ranges::max(growth.axes) == 1) {
    context_.explain_shortfall(reading.band > reading.floor()
                                   ? "the law has finer steps than the widest band resolves"
                                   : "the transform's rounding and the tails that were cut allow no more");
    return {};
  }

  // A density that is not yet resolved shows no gain either, and then gains all at once.
  const bool is_unresolved = !book_.frame.discrete() && reading.band > unresolved_band_share * std::abs(reading.value);
  const double budget = (context_.leaves_tolerance_to_work() || least_cost > room) && !is_unresolved ? spare : room;
  for (const double power : growth_powers) {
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
