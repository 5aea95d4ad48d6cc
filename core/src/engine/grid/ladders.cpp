#include "engine/grid/ladders.hpp"

#include "engine/grid/heuristics.hpp"
#include "engine/grid/hidden_sharpness.hpp"
#include "engine/grid/memory.hpp"
#include "engine/grid/recursion.hpp"
#include "engine/grid/shares.hpp"
#include "engine/pool/pool.hpp"
#include "engine/reduction.hpp"

namespace tailtrain::grid {

using namespace heuristics;

Ladders::Ladders(const GridSetting& setting, std::string builder_name)
    : setting_(setting),
      builder_name_(std::move(builder_name)),
      breakpoints_(setting.tree),
      rule_step_(FactorRule::first_step(setting.tree.factor)) {}

void Ladders::used(const Ladder& ladder) {
  kept_.splice(kept_.begin(), kept_, std::ranges::find(kept_, &ladder, [](const Ladder& one) { return &one; }));
}

LadderPlan Ladders::plan(const GridGoal& goal, const FactorRule& rule, const Cuts& cuts, double step) const {
  const bool discrete = setting_.tree.discrete();
  // Atoms alone gain by a unit only if it holds them all, and then no finer step is of use.
  double unit = breakpoints_.unit(discrete ? step / lattice_leap : least_unit_steps * step, cuts.lower, cuts.upper);
  if (discrete && unit > 0 && breakpoints_.all_on(unit, cuts.lower, cuts.upper)) {
    step =
        unit / std::exp2(std::max(0.0, std::ceil(std::log2(unit * least_lattice_nodes / (cuts.upper - cuts.lower)))));
  } else if (!discrete) {
    // With no breakpoint but 0, any multiple of the coarsest step is as good.
    const double whole = unit > 0 ? unit : step * std::exp2(std::ceil(std::log2(4 * (cuts.upper - cuts.lower) / step)));
    const double coarsest = whole >= Ladder::coarsening * step ? Ladder::coarsening : 1;
    step = whole / (coarsest * std::ceil(whole / (coarsest * step)));
    unit = whole;
  }
  const bool aligned = breakpoints_.all_on(step * (discrete ? 1 : Ladder::coarsening), cuts.lower, cuts.upper);
  const bool is_long = discrete && rule.events > 0 && cuts.upper - cuts.lower > least_thinned_grid * step;
  Thinning thinning = is_long && !goal.with_shares ? goal.thinning : Thinning::none;
  if (thinning == Thinning::strided &&
      hidden_sharpness(setting_.tree, step * thinning_coarseness) > most_strided_sharpness)
    thinning = Thinning::ends;
  const bool thins =
      thinning != Thinning::none && ThinnedRule::cost_share(rule, thinning, aligned) < most_thinned_share;
  const Frame frame(setting_, rule, goal, cuts, step, thins ? thinning_coarseness : discrete ? 1 : Ladder::coarsening);
  const bool on_every_rung = !discrete && unit >= Ladder::coarsening * step;
  return {goal,    rule,
          nullptr, cuts,
          frame,   on_every_rung ? unit : 0,
          aligned, thins && !frame.wrap ? thinning : Thinning::none};
}

std::shared_ptr<const RuleCheck> Ladders::check_rule(FactorRule& rule, const GridGoal& goal, const Cuts& cuts) {
  Work& work = setting_.context.work();
  const Factor& factor = setting_.tree.factor;
  // A coarser grid would blur the sum at one value of the factor more than its own spread does.
  double events = 0;
  for (const Term& term : setting_.tree.terms) events += term.count.event ? term.count.copies : 0;
  double step = (cuts.upper - cuts.lower) / std::max(rule_check_nodes, rule_check_nodes_a_row * events);
  for (const Ladder& ladder : kept_) {
    const LadderPlan& earlier = ladder.plan();
    const RuleCheck& known = *earlier.rule_check;
    const bool serves = known.window[0] <= goal.window[0] && goal.window[1] <= known.window[1] &&
                        step > step_ratio_of_a_like_check * known.used.step();
    if (!serves ||
        earlier.rule.outside + known.error(Degree::tail, goal.focus) > 2 * rule_error_share * goal.negligible)
      continue;
    rule = earlier.rule;
    return earlier.rule_check;
  }
  // One event may bring many draws, and each is rounded.
  const double draws = Frame(setting_, rule, goal, cuts, step, 1).draws;
  if (draws < most_rounded_draws) step = std::min(step, (cuts.upper - cuts.lower) / (rule_check_nodes_a_row * draws));
  // It hides some of the change along the factor all the same. So the rule in use is as much finer than that tested.
  const double stretch = hidden_sharpness(setting_.tree, step);
  std::shared_ptr<const RuleCheck> check;
  for (int round = 0; round < most_rule_rounds; ++round) {
    const FactorRule tried(factor, rule_step_, goal.negligible), finer(factor, tried.step / 2, goal.negligible);
    const Frame frame(setting_, finer, goal, cuts, step, 1);
    if (frame.bytes > setting_.context.memory() || !std::isfinite(frame.seconds)) break;
    if (!work.affords(1.5 * frame.seconds) && (check || frame.seconds > first_look_seconds)) break;
    work.spend(1.5 * frame.seconds);
    const RoundedTree rounded(setting_.tree, setting_.builder, frame.rounding, false);
    check = std::make_shared<const RuleCheck>(
        RuleCheck{frame.cells(setting_, tried, rounded), frame.cells(setting_, finer, rounded), goal.window});
    rule = {factor, rule_step_ / stretch, goal.negligible};
    const double error = check->error(Degree::tail, goal.focus),
                 allowed = rule_error_share * (goal.negligible + frame.noise(goal.focus));
    if (error <= allowed) break;
    // The log of the rule's relative error goes as 1 / step^2.
    const double tail = goal.negligible / goal.relative;
    rule_step_ *= std::clamp(std::sqrt(std::fmax(std::log(error / tail) / std::log(allowed / tail / 2), 0.0)),
                             most_rule_shrink, least_rule_shrink);
  }
  return check;
}

double Ladders::planning_seconds() const {
  if (setting_.tree.factor.events == 0 && is_loan_book(setting_.tree))
    return seconds_to_plan_loans + seconds_to_plan_a_loan * static_cast<double>(setting_.tree.terms.size());
  double seconds = seconds_to_plan;
  for (const Blend& blend : setting_.tree.blends) {
    seconds += seconds_to_plan_a_blend + seconds_to_plan_a_piece * static_cast<double>(blend.pieces.size()) +
               seconds_to_plan_an_atom * static_cast<double>(blend.atoms.size());
    for (const Piece& piece : setting_.tree.pooled ? std::span(blend.pieces) : std::span<const Piece>())
      seconds += piece.law->pool() != nullptr ? piece.law->pool()->seconds_to_plan() : 0;
  }
  return seconds;
}

double Ladders::seconds_of_tails() const {
  double tails = 0;
  for (const auto& density : setting_.tree.densities)
    tails += static_cast<double>(density->asked()) * density->seconds_each();
  return tails;
}

const Ladder* Ladders::add(Request request) {
  const LossTree& tree = setting_.tree;
  Work& work = setting_.context.work();
  const bool first_look = request.useless_step == infinity;
  const double length = request.goal.window[1] - request.goal.window[0];
  if (!std::isnormal(length * length)) return nullptr;
  const double planning = planning_seconds();
  // A first plan is followed by others.
  if (!work.affords(planning * (kept_.empty() ? usual_plans : 1)) &&
      !(kept_.empty() && planning < first_look_seconds)) {
    setting_.context.explain_shortfall(out_of_work);
    return nullptr;
  }
  work.spend(planning);
  const double earlier_tails = seconds_of_tails();
  FactorRule rule(tree.factor, rule_step_, request.goal.negligible);
  Cuts cuts = cuts_for(setting_, rule, request.goal);
  // Between two heavy tails the cuts lie far out, and a window of a step or two could not place a point.
  const double least_length = least_window_steps * std::min(request.step > 0 ? request.step : infinity,
                                                            (cuts.upper - cuts.lower) / first_look_nodes);
  if (auto& window = request.goal.window; length < least_length && tree.gains > 0 && tree.losses > 0) {
    window = {window[0] - least_length / 2, window[1] + least_length / 2};
    cuts = cuts_for(setting_, rule, request.goal);
  }
  const double range = cuts.upper - cuts.lower;
  if (!std::isnormal(range * range)) return nullptr;
  std::shared_ptr<const RuleCheck> check;
  if (rule.events > 0 && !(check = check_rule(rule, request.goal, cuts))) {
    setting_.context.explain_shortfall(out_of_work);
    return nullptr;
  }

  const double memory = grid_bytes_allowed(setting_.context);
  const bool memory_binds = memory == grid_memory_share * setting_.context.memory();
  const double coarsest = range / first_look_nodes;
  double step = request.step > 0 ? std::min(request.step, coarsest) : coarsest;
  LadderPlan chosen = plan(request.goal, rule, cuts, step);
  // A grid that costs less than its plan may as well be finer, and serve more questions.
  if (const double spare = planning / chosen.seconds(tree); spare >= 2 && tree.discrete() && !chosen.aligned) {
    step /= std::min(spare, longest_refinement);
    chosen = plan(request.goal, rule, cuts, step);
  }
  // So may one that costs far less than the rows of its pools.
  if (const double members = request.goal.with_shares ? seconds_for_pooled_shares(tree) : 0; members > 0) {
    step /= std::max(grid_share_beside_pools * members / (chosen.seconds(tree) - members), 1.0);
    chosen = plan(request.goal, rule, cuts, step);
  }
  double last_seconds = 0;
  if (request.ahead > 1 && (work.bidding() || tree.discrete())) {
    const double last_step = std::fmax(request.step / request.ahead, range / farthest_node);
    const LadderPlan last = plan(request.goal, rule, cuts, last_step);
    last_seconds = last.seconds(tree);
    // A lattice has no finer grid to aim at, and a stage that takes much of the work leaves none for its sequel.
    const bool at_once = tree.discrete() && last.aligned && last.bytes(tree) <= memory;
    if (at_once || (!work.bidding() && chosen.seconds(tree) > most_stage_share * work.room())) {
      chosen = last;
      step = last_step;
    } else if (request.closes_in && work.bidding() && length > last_window_nodes * last_step) {
      GridGoal narrow = request.goal;
      narrow.window = {narrow.focus - last_window_nodes / 2 * last_step,
                       narrow.focus + last_window_nodes / 2 * last_step};
      last_seconds = plan(narrow, rule, cuts, last_step).seconds(tree);
    }
  }
  for (int round = 0;; ++round) {
    const double seconds = chosen.seconds(tree), excess = chosen.bytes(tree) / memory;
    if (work.bidding() && (excess <= 1 || excess > hopeful_excess || request.ahead > 1) &&
        work.affords(excess > 1 ? infinity : std::max(seconds, last_seconds))) {
      break;
    }
    const double over = work.bidding()
                            ? excess
                            : std::max(excess, seconds / std::max(work.room(), first_look ? first_look_seconds : 0));
    if (over <= 1) break;
    // The nodes of a grid that no array could hold are not counted.
    step = std::isfinite(over) ? std::max(step, chosen.frame.rounding.step) * over * coarser_margin
                               : range / most_grid_nodes;
    setting_.context.explain_shortfall(memory_binds && over == excess ? out_of_grid_memory : out_of_work);
    if (round == most_coarsenings || step > std::min(request.useless_step, range / least_grid_nodes)) return nullptr;
    chosen = plan(request.goal, rule, cuts, step);
  }
  work.spend(chosen.seconds(tree));
  chosen.rule_check = std::move(check);
  shed(std::min(kept_ladder_share * setting_.context.memory(), most_kept_ladder_bytes));
  record(kept_.emplace_front(setting_, std::move(chosen)));
  work.spend(seconds_of_tails() - earlier_tails);
  return &kept_.front();
}

void Ladders::shed(double kept_bytes) {
  double held = 0;
  std::size_t count = 0;
  std::erase_if(kept_, [&](const Ladder& ladder) {
    held += static_cast<double>(ladder.bytes());
    return ++count >= most_ladders || held > kept_bytes;
  });
}

void Ladders::record(const Ladder& ladder) const {
  const LossTree& tree = setting_.tree;
  const Frame& frame = ladder.plan().frame;
  const double points =
      frame.wrap ? SpectralSum::points(*frame.wrap, ladder.step()) : frame.rounding.upper / ladder.step();
  Summary summary;
  summary.engine = "grid";
  summary.reason = tree.discrete()
                       ? "too few events are expected for the CF to die, so the amounts are added up on a grid"
                       : "limits or few events leave a CF that dies slowly, so the laws are added up on a grid";
  summary.window_lower = tree.shift + ladder.plan().goal.window[0];
  summary.window_upper = tree.shift + ladder.plan().goal.window[1];
  summary.bits = static_cast<int>(std::ceil(std::log2(std::max(points, 2.0))));
  summary.builder = tree.discrete() ? "" : builder_name_;
  summary.leaves = tree.terms.size();
  summary.bytes = static_cast<std::size_t>(ladder.plan().bytes(tree));
  std::vector<LeafGroup> leaves;
  for (const auto& [name, rows] : tree.sources)
    list_leaf(leaves, {name, rows, 1, tree.discrete() ? "spikes" : builder_name_});
  setting_.context.record(std::move(summary), std::move(leaves));
}

}  // namespace tailtrain::grid
