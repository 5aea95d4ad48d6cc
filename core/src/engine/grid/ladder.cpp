#include "engine/grid/ladder.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/shares.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::grid {

using namespace heuristics;
using numbers::epsilon;

namespace {

/// The nodes that the pieces cover, each for itself.
double piece_nodes(const LossTree& tree, const Rounding& rounding) {
  double length = 0;
  for (const Blend& blend : tree.blends) {
    for (const Piece& piece : blend.pieces) {
      length += std::max(std::min(piece.upper, rounding.upper) - std::max(piece.lower, rounding.lower), 0.0);
    }
  }
  return length / rounding.step;
}

double narrowest_piece(const LossTree& tree) {
  double width = infinity;
  for (const Blend& blend : tree.blends) {
    for (const Piece& piece : blend.pieces) {
      const pool::Pool* pool = piece.law->pool();
      width = std::min(width, pool != nullptr ? pool->narrowest() : piece.law->bulk().scale * std::abs(piece.factor));
    }
  }
  return width;
}

/// Whether the masses in the three steps inside an end of a piece are nearly on a line.
bool resolves_end(const Piece& piece, const Rounding& rounding, Tail end) {
  const bool upper = end == Tail::upper;
  if (upper ? piece.upper > rounding.upper : piece.lower < rounding.lower) return true;
  const auto cell = [&](double back) {
    const double from = upper ? piece.upper - (back + 1) * rounding.step : piece.lower + back * rounding.step;
    return piece.mass(from, from + rounding.step).value;
  };
  return std::abs(cell(0) - 2 * cell(1) + cell(2)) <= most_end_bend * cell(2) + rounding.absolute;
}

/// Whether all that a grid of this step does not resolve in a piece lies just above its lower end.
bool is_sharp_only_at_foot(const Piece& piece, const Rounding& rounding) {
  if (piece.law->pool() != nullptr) return false;
  const auto [median, scale] = piece.law->bulk();
  const double width = scale * std::abs(piece.factor), height = piece.by + piece.factor * median - piece.lower;
  if (piece.law->mass() < 1 || (width < rounding.step && height > foot_widths * width)) return false;
  return resolves_end(piece, rounding, Tail::upper);
}

}  // namespace

double RuleCheck::error(Degree degree, double x) const {
  double largest = 0;
  for (const double offset : rule_check_offsets) {
    const double y = x + offset * used.step();
    const auto answer = [&](const Cells& cells) {
      return degree == Degree::density ? cells.smooth(degree, y) : cells.exact(degree, y);
    };
    largest = std::max(largest, std::abs(answer(used) - answer(finer)));
  }
  return rule_check_safety * largest;
}

double LadderPlan::seconds(const LossTree& tree) const {
  if (thinning != Thinning::none) return frame.seconds * ThinnedRule::cost_share(rule, thinning, aligned);
  // The rungs add up to twice the first, and the sharp outcomes are on the second.
  const double sums = (tree.discrete()  ? 1
                       : tree.has_atoms ? 4.25
                                        : 2.4) +
                      (goal.with_shares ? share_sums(tree, *this) : 0);
  const double members = goal.with_shares ? seconds_for_pooled_shares(tree) : 0;
  return frame.seconds * sums + members +
         piece_nodes(tree, frame.rounding) * seconds_a_piece_node * (goal.with_shares ? 4 : 1);
}

double LadderPlan::bytes(const LossTree& tree) const {
  const double for_shares = goal.with_shares ? share_bytes(tree, *this) : 0;
  if (tree.discrete()) return std::max(frame.bytes, for_shares);
  const double range = (frame.rounding.upper - frame.rounding.lower) / frame.rounding.step;
  const double kept = std::min(piece_nodes(tree, frame.rounding), range * static_cast<double>(tree.terms.size() + 1));
  return std::max(2 * frame.bytes, frame.bytes + for_shares) + (2.5 * kept + 2 * range) * sizeof(double);
}

Ladder::Ladder(const GridSetting& setting, LadderPlan plan) : setting_(setting), plan_(std::move(plan)) {
  RoundedTree rounded(setting.tree, setting.builder, plan_.frame.rounding, !setting.tree.discrete());
  doubt_ = rounded.doubt;
  piece_doubt_ = rounded.piece_doubt;
  relative_ = rounded.relative;
  misplacement_ = rounded.misplacement;
  atoms_on_nodes_ = rounded.atoms_on_nodes || !setting.tree.has_atoms;
  if (setting.tree.discrete()) {
    if (plan_.thinning != Thinning::none)
      thinned_.emplace(setting, plan_.rule, plan_.frame, plan_.goal.focus, plan_.thinning, atoms_on_nodes_);
    atoms_ = plan_.frame.cells(setting, thinned_ ? thinned_->rule() : plan_.rule, rounded);
    return;
  }
  peaks_above_kinks_ = plan_.aligned && plan_.unit > 0;
  for (const Blend& blend : setting.tree.blends) {
    for (const Piece& piece : blend.pieces) {
      const bool at_foot = is_sharp_only_at_foot(piece, plan_.frame.rounding);
      peaks_above_kinks_ = peaks_above_kinks_ && at_foot;
      has_peaks_ = has_peaks_ || !at_foot || !resolves_end(piece, plan_.frame.rounding, Tail::lower);
    }
  }
  if (!atoms_on_nodes_) list_atoms();
  climb(std::move(rounded));
}

void Ladder::list_atoms() {
  const Frame& frame = plan_.frame;
  const ListRequest request{frame.negligible * ladder_list_floor,
                            frame.rounding.lower,
                            frame.rounding.upper,
                            std::max(frame.window[1], step()),
                            std::max(plan_.seconds(setting_.tree), least_list_seconds),
                            std::min(setting_.context.memory() / 8, most_ladder_list_bytes)};
  FactorRule rule(setting_.tree.factor, plan_.rule.step / 2, frame.negligible);
  AtomLists made(setting_.tree, std::move(rule), request, setting_.context);
  setting_.context.work().spend(made.spent_seconds());
  if (made.complete() && made.sweep_seconds() <= cheap_sweep_seconds) lists_.emplace(std::move(made));
}

void Ladder::climb(RoundedTree rounded) {
  const Frame& frame = plan_.frame;
  const auto less = [](SpectralSum::Modes modes, const SpectralSum::Modes& atomic) {
    for (std::size_t k = 0; k < atomic.size(); ++k) modes[k] -= atomic[k];
    return modes;
  };
  for (std::size_t rung = 0; rung < rungs; ++rung) {
    setting_.context.progress("adding up on a grid", 1 - std::ldexp(1.0, -static_cast<int>(rung)));
    for (RoundedBlend& blend : rung > 0 ? std::span(rounded.blends) : std::span<RoundedBlend>())
      blend = blend.coarser();
    const SpectralSum sum(setting_.tree, plan_.rule, rounded.blends, std::ldexp(step(), static_cast<int>(rung)),
                          *frame.wrap, setting_.context);
    SpectralSum::Modes atomic = setting_.tree.has_atoms ? sum.modes(Outcomes::atomic) : SpectralSum::Modes();
    rest_.push_back(sum.cells(less(sum.modes(Outcomes::all), atomic), frame.window));
    if (rung == 1) sharp_ = sum.cells(less(sum.modes(Outcomes::sharp), atomic), frame.window);
    if (rung == 0 && !atomic.empty()) atoms_ = sum.cells(std::move(atomic), frame.window);
  }
}

std::size_t Ladder::bytes() const {
  std::size_t total = (atoms_ ? atoms_->bytes() : 0) + (sharp_ ? sharp_->bytes() : 0);
  for (const Cells& cells : rest_) total += cells.bytes();
  return total + (lists_ ? static_cast<std::size_t>(lists_->bytes()) : 0);
}

double Ladder::scale(Degree degree) const {
  const Frame& frame = plan_.frame;
  const double range = frame.rounding.upper - frame.rounding.lower;
  if (degree != Degree::stop_loss) return degree == Degree::tail ? 1 : 2 / step();
  return frame.wrap ? std::max(range, std::min(frame.wrap->period, 4 / frame.wrap->tilt.theta)) : 2 * range;
}

Ladder::Column Ladder::column(Degree degree, double x, double within, std::size_t finest) const {
  const double unit = plan_.unit, from = unit > 0 ? unit * std::floor((within + slack(within)) / unit) : 0;
  Column found;
  for (std::size_t rung = 0; rung < finest; ++rung) {
    const Cells& cells = rest_[rung];
    found.plain[rung] = unit >= 4 * cells.step() ? cells.smooth(degree, x, from, from + unit) : cells.smooth(degree, x);
  }
  return found;
}

double Ladder::nearest_kink(double x) const {
  return plan_.unit > 0 ? plan_.unit * std::round(x / plan_.unit) : infinity;
}

double Ladder::smooth_up_to(Degree degree, double x) const {
  if (!peaks_above_kinks_) return infinity;
  // A density at a kink is that above it.
  return plan_.unit * std::ceil((x + (degree == Degree::density ? 1 : -1) * slack(x)) / plan_.unit);
}

// Rounding adds at least twice the variance on a grid of twice the step, so where the law is smooth the last change
// bounds the error. Where it is not, that change swings near x, and its range does.
Estimate Ladder::by_differences(Degree degree, double x) const {
  const double kink = smooth_up_to(degree, x);
  const auto column_at = [&](double y, std::size_t finest) {
    return column(degree, std::min(y, kink), std::min(y, kink - step() / 2), finest);
  };
  const Column here = column_at(x, rungs);
  std::array<double, 2> change{here.plain[0] - here.plain[1], here.extrapolated(0) - here.extrapolated(1)};
  std::array<double, 2> least = change, most = change;
  const auto look_at = [&](double y) {
    const Column there = column_at(y, 3);
    const std::array<double, 2> found{there.plain[0] - there.plain[1], there.extrapolated(0) - there.extrapolated(1)};
    for (std::size_t i = 0; i < 2; ++i) least[i] = std::min(least[i], found[i]), most[i] = std::max(most[i], found[i]);
  };
  const double blur = std::max(1.0, std::sqrt(plan_.frame.draws / draws_a_squared_step));
  for (const double sign : {-step(), step()}) {
    for (const double offset : near_offsets) look_at(x + sign * offset);
    for (const double offset : blurred_offsets) look_at(x + sign * offset * blur);
  }
  const auto error = [&](std::size_t i, double earlier) {
    return change_safety * std::max(std::abs(change[i]), std::abs(earlier)) + swing_safety * (most[i] - least[i]);
  };
  double best = error(0, (here.plain[1] - here.plain[2]) / 4);
  if (plan_.aligned) best = std::min(best, error(1, (here.extrapolated(1) - here.extrapolated(2)) / 8));

  const double size = degree == Degree::tail ? 1 : degree == Degree::stop_loss ? 2 * step() : unseen_peak / step();
  const Estimate found{here.extrapolated(0), best + unseen(x, kink) * size};
  if (degree != Degree::density || found.error < found.value / 2) return found;
  // The mass in doubt may be as dense as the narrowest law.
  return {found.value, found.error * std::max(1.0, step() / narrowest_piece(setting_.tree))};
}

double Ladder::unseen(double x, double smooth_to) const {
  // A stencil that stops at a kink misses a peak there that is narrower than a step. The two sides then do not meet.
  double peak = 0;
  const double kink = nearest_kink(x);
  if (std::abs(x - kink) < kink_reach * step() && std::abs(kink - smooth_to) > step()) {
    const auto from = [&](double side) { return column(Degree::tail, kink, kink + side * step(), 2).extrapolated(0); };
    peak = std::abs(from(1) - from(-1));
  }
  // Sharp outcomes at every node may be a comb whose teeth are closer than the nodes.
  double comb = infinity;
  const double centre = std::min(x, smooth_to - comb_clearance * sharp_->step());
  for (const double offset : comb_offsets)
    comb = std::min(comb, std::abs(sharp_->mass_near(centre + offset * sharp_->step())));
  return peak + comb;
}

double Ladder::doubt_in_density(double x, double error) const {
  const double kink = nearest_kink(x), distance = std::abs(x - kink);
  if (!(distance < kink_reach * step())) return 0;
  // An amount that is off the nodes may move a jump to the other side of x.
  const auto from = [&](double side) { return column(Degree::density, kink, kink + side * step(), 2).extrapolated(0); };
  const double jump = plan_.aligned ? 0 : std::abs(from(1) - from(-1));
  // The error is that of a mass spread over a step. At a pole it may all lie between the kink and x.
  const bool sheltered = !has_peaks_ || std::abs(kink - smooth_up_to(Degree::density, x)) < step();
  return jump + (sheltered || distance >= step() ? 0 : error * step() / distance);
}

Reading Ladder::of_the_rest(Degree degree, double x) const {
  if (rest_.empty()) return {0, 0};
  const auto [value, error] = by_differences(degree, x);
  const double least_bracket = std::abs(rest_[0].mass_near(x)) * (degree == Degree::tail ? 1 : step());
  if (degree == Degree::density || error < least_bracket) return {value, error};
  const Reading proved = rest_[0].bracket(degree, x, plan_.frame.draws);
  return proved.blur < error ? proved : Reading{value, error};
}

Reading Ladder::of_atoms(Degree degree, double x) const {
  if (!atoms_) return {0, 0};
  Reading proved =
      atoms_on_nodes_ ? Reading{atoms_->exact(degree, x, slack(x)), 0} : atoms_->bracket(degree, x, plan_.frame.draws);
  if (thinned_) {
    // On a lattice the tail is that of the middle of the cell.
    const double place =
        atoms_on_nodes_ && degree == Degree::tail ? step() * (std::floor((x + slack(x)) / step()) + 0.5) : x;
    const auto [value, error] = thinned_->correction(degree, place);
    proved.value += value;
    proved.blur += error;
  }
  if (!lists_) return proved;
  setting_.context.work().spend(lists_->sweep_seconds());
  const Estimate listed = lists_->ask(degree, side(), x).estimate;
  return listed.error < proved.blur ? Reading{listed.value, 0, listed.error} : proved;
}

double Ladder::neglected(double x) const {
  const Frame& frame = plan_.frame;
  return doubt_ + plan_.rule.outside + plan_.cuts.doubt + frame.negligible + (rest_.empty() ? 1 : 3) * frame.noise(x);
}

Reading Ladder::mass_at(double x) const {
  Reading mass = of_atoms(Degree::density, x);
  mass.floor +=
      2 * (neglected(x) - piece_doubt_) + (plan_.rule_check ? 2 * plan_.rule_check->error(Degree::tail, x) : 0) +
      ((mass_rounding + setting_.tree.bias) * plan_.frame.draws + plan_.frame.rounding_share) * std::abs(mass.value);
  return mass;
}

Ladder::TailMisfit Ladder::misfit_at(double x) const {
  const double draws = rest_.empty() ? 0 : plan_.frame.draws;
  const double tail =
      std::abs((atoms_ ? atoms_->exact(Degree::tail, x) : 0) + (rest_.empty() ? 0 : rest_[0].exact(Degree::tail, x)));
  const double relative = draws * relative_, shift = slack(x) + draws * misplacement_;
  const double density = rest_.empty() ? 0 : std::abs(rest_[0].mass_near(x)) / step();
  return {relative, shift, tail, relative * std::min(tail, std::abs(1 - tail)) + shift * density};
}

Reading Ladder::read(Degree degree, double x) const {
  const Frame& frame = plan_.frame;
  Reading total = degree == Degree::density ? Reading{0, 0, 0} : of_atoms(degree, x);
  const Reading rest = of_the_rest(degree, x);
  total = {total.value + rest.value, total.blur + rest.blur, total.floor, total.lean + rest.lean};
  if (degree == Degree::stop_loss) {
    if (!cut_off_) {
      Estimate all;
      for_each_cut_off(setting_.tree, setting_.builder, frame.rounding, side(), false,
                       [&](std::size_t /*row*/, Estimate mean) {
                         all = {all.value + mean.value, all.error + mean.error};
                       });
      cut_off_ = all;
    }
    total.value += cut_off_->value;
    total.floor += cut_off_->error + (plan_.cuts.doubt > 0 ? std::sqrt(plan_.cuts.doubt) * cut_off_->value : 0);
  }

  const auto [relative, shift, tail, off] = misfit_at(x);
  total.floor +=
      neglected(x) * scale(degree) +
      (mass_rounding * (1 + std::sqrt(frame.draws)) + setting_.tree.bias * frame.draws + frame.rounding_share) *
          std::abs(total.value) +
      (degree == Degree::stop_loss ? relative * std::abs(total.value) + shift * std::min(tail, 1.0)
                                   : off * scale(degree));
  if (plan_.rule_check) total.floor += plan_.rule_check->error(degree, x);
  if (degree == Degree::density && !rest_.empty()) total.blur += doubt_in_density(x, total.blur + total.floor);
  return total;
}

}  // namespace tailtrain::grid
