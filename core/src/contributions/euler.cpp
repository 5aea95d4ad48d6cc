#include "contributions/euler.hpp"

#include "base/numbers.hpp"
#include "contributions/heuristics.hpp"
#include "law/shares.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

/// VaR lies in (lower, upper]. The worst outcomes are those past `upper`, and `share` of those in between.
struct Bracket {
  double lower = 0, upper = 0, share = 0;
  /// How much of a row's mean over the bracket may be misplaced.
  double doubt = 1;
  /// The most mass that it may hold.
  double mass = 1;
  /// What may be misplaced of any one row's mean, beyond that.
  double stray = 0;
};

/// Where the CDF is flat at the level, no search closes the bracket. Yet any point of the gap parts the outcomes, all
/// but the mass by which its tail may miss the level.
std::optional<Bracket> cut_in_gap(Law& law, const Bracket& wide, double tail, Accuracy accuracy, double rounding) {
  // The middle may be an atom that ends the gap.
  for (const double nudge : {rounding, -rounding}) {
    const double cut = wide.lower / 2 + wide.upper / 2 + nudge;
    const Estimate past = law.ask(Question::sf, cut, accuracy);
    const double unsure = past.error + numbers::epsilon, mass = 2 * unsure;
    if (std::abs(past.value - tail) <= unsure && mass < shrink_at_an_atom * wide.mass)
      return Bracket{cut, cut, 0, 1, mass, mass * (std::abs(wide.lower) + std::abs(wide.upper))};
  }
  return {};
}

Bracket bracket_var(Law& law, double level, double tolerance) {
  const Outline& outline = law.outline();
  const double tail = 1 - level;
  Bracket bracket;
  double relative = tolerance / share_var_margin, width = infinity;
  for (int round = 0; round < most_share_rounds; ++round) {
    const Estimate var = law.ask(Question::quantile, level, {relative, relative * same_atom_share * outline.spread});
    const double rounding = same_atom_share * (std::abs(var.value) + outline.spread);
    const bool on_lattice = outline.discrete() && var.error < outline.lattice.step / 4;
    const bool one_atom = on_lattice || (outline.atom_mass > 0 && var.error <= rounding);
    const double radius = on_lattice ? outline.lattice.step / 2 : var.error + (one_atom ? rounding : 0);
    bracket = {var.value - radius, var.value == outline.lower && one_atom ? var.value : var.value + radius};

    const Accuracy accuracy{tolerance / share_tail_margin, tolerance * tail / share_tail_margin};
    const Estimate from = law.ask(Question::sf, bracket.lower, accuracy);
    const Estimate to = law.ask(Question::sf, bracket.upper, accuracy);
    const double mass = from.value - to.value;
    bracket.mass = mass + from.error + to.error;
    bracket.share = mass > 0 ? std::clamp((tail - to.value) / mass, 0.0, 1.0) : 0.5;
    if (one_atom && mass > 0) bracket.doubt = std::min(1.0, (from.error + to.error + numbers::epsilon * level) / mass);
    // A row of both signs may cancel in the bracket, and still own all that the sum gains across it.
    if (!one_atom && outline.lower < 0 && outline.upper > 0 && std::isfinite(radius))
      bracket.stray = bracket.share * (1 - bracket.share) * bracket.mass * 2 * radius;
    if (one_atom || mass <= tolerance * tail / share_margin || !std::isfinite(radius)) break;
    if (!(radius < width / 2)) return cut_in_gap(law, bracket, tail, accuracy, rounding).value_or(bracket);
    width = radius;
    // A mass far beyond that of a density is an atom, which must be found exactly.
    const double shrink = tolerance * tail / (share_tail_margin * mass);
    relative = outline.atom_mass > 0 && shrink < shrink_at_an_atom ? same_atom_share / 4
                                                                   : std::max(relative * shrink, same_atom_share / 4);
  }
  return bracket;
}

std::vector<Estimate> means_past(const ShareProblem& problem, double x, Accuracy accuracy) {
  const Outline& outline = problem.law.outline();
  if (x < outline.lower) return {problem.means.begin(), problem.means.end()};
  return x >= outline.upper ? std::vector<Estimate>(problem.means.size()) : problem.tail_means_at(x, accuracy);
}

std::vector<Estimate> euler_shares(const ShareProblem& problem, double tolerance) {
  Law& law = problem.law;
  const std::span<const Estimate> means = problem.means;
  const double level = problem.level, tail = 1 - level;
  const Bracket bracket = bracket_var(law, level, tolerance);

  std::vector<Estimate> shares(means.size(), {0, infinity});
  // In a large book no row owns the outcomes next to VaR, so a thin bracket holds little more of it than the tail does.
  const bool thin = bracket.lower == bracket.upper ||
                    (means.size() >= rows_of_a_large_book && bracket.mass <= thin_bracket * tolerance * tail);
  double relative = tolerance / share_margin, last_miss = infinity;
  for (int round = 0; round < most_share_rounds; ++round) {
    const Accuracy accuracy{relative, relative * tail};
    const std::vector<Estimate> inner = means_past(problem, bracket.upper, accuracy),
                                outer = thin ? inner : means_past(problem, bracket.lower, accuracy);
    // By how much the errors that more accuracy would lessen pass the tolerance.
    double miss = 0;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (inner[i].value == infinity) {
        shares[i] = {infinity, 0};
        continue;
      }
      const double between = outer[i].value - inner[i].value, value = inner[i].value + bracket.share * between;
      const double error = std::max(inner[i].error, outer[i].error),
                   misplaced = bracket.stray + (thin ? thin_bracket_safety * bracket.mass / tail * std::abs(value)
                                                     : bracket.doubt * std::abs(between));
      if ((error + misplaced) / tail < shares[i].error) shares[i] = {value / tail, (error + misplaced) / tail};
      if (error + misplaced > tolerance * std::abs(value) && error > misplaced / share_margin && std::isfinite(error)) {
        miss = std::max(miss, 2 * error / (tolerance * std::abs(value)));
      }
    }
    if (miss == 0 || !(miss < last_miss / 2 || round == 0) || relative < 16 * numbers::epsilon) break;
    last_miss = miss;
    relative /= std::clamp(2 * miss, least_share_tightening, most_share_tightening);
  }
  return shares;
}

}  // namespace

Estimate expected_shortfall(Law& law, double level, double tolerance) {
  const double tail = 1 - level;
  const Estimate var = law.ask(Question::quantile, level,
                               {tolerance / share_margin, tolerance * same_atom_share * law.outline().spread});
  const Estimate excess =
      law.ask(Question::excess, var.value,
              {tolerance / share_margin, tolerance / share_margin * std::max(var.value, 0.0) * tail});
  const Estimate below = law.ask(Question::sf, var.value - var.error, {es_slope_accuracy, es_slope_accuracy * tail});
  // var + excess / (1 - level) is least at VaR, and its slope is 1 - sf / (1 - level).
  const double slope = std::max(1.0, (below.value + below.error) / tail - 1);
  const double above = excess.value / tail;
  return {var.value + above,
          excess.error / tail + slope * var.error + 2 * numbers::epsilon * (std::abs(var.value) + above)};
}

std::vector<Estimate> try_shares(const ShareProblem& problem, double room_share, Context& context) {
  const Work::Scope terms(context.work(), context.work().room() * room_share, true);
  try {
    return euler_shares(problem, problem.tolerance);
  } catch (const Outbid&) {
    context.explain_shortfall(out_of_work);
    return {};
  }
}

std::vector<Estimate> try_atom_shares(const ShareProblem& problem, double room_share, Context& context) {
  const Work::Scope terms(context.work(), context.work().room() * room_share, true);
  try {
    const Bracket bracket = bracket_var(problem.law, problem.level, problem.tolerance);
    if (!(bracket.doubt < 1)) return {};
    const Accuracy accuracy{0, problem.tolerance * bracket.mass / share_tail_margin};
    const Estimate from = problem.law.ask(Question::sf, bracket.lower, accuracy);
    const Estimate to = problem.law.ask(Question::sf, bracket.upper, accuracy);
    const double mass = from.value - to.value, least = mass - from.error - to.error;
    if (!(least > 0)) return {};
    std::vector<Estimate> shares = means_past(problem, bracket.lower, accuracy);
    const std::vector<Estimate> past = means_past(problem, bracket.upper, accuracy);
    for (std::size_t i = 0; i < shares.size(); ++i) {
      const double value = (shares[i].value - past[i].value) / mass;
      const double error = shares[i].error + past[i].error + numbers::epsilon * std::abs(past[i].value);
      shares[i] = {value, (error + std::abs(value) * (from.error + to.error)) / least};
      if (!std::isfinite(value)) return {};
    }
    return shares;
  } catch (const Outbid&) {
    return {};
  }
}

void improve_shares(std::vector<Estimate>& shares, ShareProblem problem, Context& context) {
  const auto attempt = [&](double room_share) {
    const std::vector<Estimate> found = try_shares(problem, room_share, context);
    keep_better_shares(shares, found);
    return !found.empty();
  };
  const double tolerance = problem.tolerance;
  if (meet_tolerance(shares, tolerance)) return;
  const bool known = std::ranges::all_of(shares, [](Estimate share) { return std::isfinite(share.error); });
  if (attempt(known ? second_share_room : first_share_room) || known) return;
  problem.tolerance = std::max(loosest_share_tolerance, tolerance);
  {
    const Work::Scope terms(context.work(), context.work().room() * first_share_room, false);
    keep_better_shares(shares, euler_shares(problem, problem.tolerance));
  }
  do problem.tolerance /= share_tolerance_fall;
  while (problem.tolerance > tolerance && attempt(1));
  context.explain_shortfall(out_of_work);
}

void close_worst_share(std::span<Estimate> shares, const ShareProblem& problem, Context& context) {
  Estimate& worst = *std::ranges::max_element(shares, {}, &Estimate::error);
  Estimate others;
  for (const Estimate& share : shares) {
    if (&share == &worst) continue;
    others = {others.value + share.value, others.error + share.error + numbers::epsilon * std::abs(others.value)};
  }
  if (meet_tolerance({&worst, 1}, problem.tolerance) || !std::isfinite(others.value) ||
      !(2 * others.error < worst.error))
    return;
  const Work::Scope terms(context.work(), context.work().room() * second_share_room, false);
  const double part = std::fmin(std::abs(worst.value / (worst.value + others.value)), 1.0);
  const double tolerance = std::max(problem.tolerance * part / share_margin, same_atom_share);
  const Estimate whole = expected_shortfall(problem.law, problem.level, tolerance);
  const Estimate rest{whole.value - others.value,
                      whole.error + others.error + numbers::epsilon * std::abs(whole.value)};
  // A disagreement is left for the result's own check to find.
  if (rest.error < worst.error && std::abs(rest.value - worst.value) <= rest.error + worst.error) worst = rest;
}

}  // namespace tailtrain
