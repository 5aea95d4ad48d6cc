#include "engine/grid/shares.hpp"

#include "engine/grid/heuristics.hpp"
#include "engine/grid/recursion.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// The node at which the tail is reached, and the share of its mass that belongs to the tail.
struct Threshold {
  double node, share;
};

/// Of a whole law.
double mass_above(const Cells& cells, double x) {
  const double tail = cells.exact(Degree::tail, x);
  return cells.side() == Tail::upper ? tail : 1 - tail;
}

Threshold threshold_of(const Cells& cells, std::array<double, 2> window, double tail) {
  const double step = cells.step();
  double low = std::ceil(window[0] / step), high = std::floor(window[1] / step);
  const auto above = [&](double node) { return mass_above(cells, (node + 0.5) * step); };
  while (high - low > 1) {
    const double middle = std::floor((low + high) / 2);
    (above(middle) <= tail ? high : low) = middle;
  }
  const double mass = cells.mass_near(high * step);
  return {high, mass > 0 ? std::clamp((tail - above(high)) / mass, 0.0, 1.0) : 0.5};
}

NodeWeights one_node(double node, double weight, double above) {
  return {static_cast<std::int64_t>(node), {weight}, above};
}

/// Covers every outcome that rounding may have put on the wrong side of VaR; see `Cells::bracket`.
NodeWeights doubtful_nodes(std::array<double, 2> var, double step, double draws) {
  const double reach = Cells::bracket_reach(draws), sd = std::sqrt(draws) / 2;
  const auto last = static_cast<std::int64_t>(std::ceil(var[1] / step) + reach);
  NodeWeights doubt{static_cast<std::int64_t>(std::floor(var[0] / step) - reach), {}, 0};
  for (std::int64_t node = doubt.first; node <= last; ++node) {
    const auto place = static_cast<double>(node);
    const double score = std::max({var[0] / step - place, place - var[1] / step, 0.0}) / sd;
    doubt.weights.push_back(std::exp((1 - score * score) / 2));
  }
  return doubt;
}

double weighted_mass(const Cells& cells, const NodeWeights& nodes) {
  double mass = 0;
  for (std::size_t i = 0; i < nodes.weights.size(); ++i) {
    mass +=
        nodes.weights[i] * cells.mass_near((static_cast<double>(nodes.first) + static_cast<double>(i)) * cells.step());
  }
  return mass;
}

/// The mass that the worst outcomes take of those in doubt is known. So a loan that is lost in nearly all of them, as
/// in a heavy atom at VaR, is placed as well as one that is lost in nearly none.
void count_the_fewer(const LossTree& tree, const Cells& cells, const NodeWeights& doubt, std::span<double> misplaced,
                     std::span<const double> repeats) {
  if (tree.gains > 0) return;
  const double top = static_cast<double>(doubt.first + std::ssize(doubt.weights)) * cells.step();
  const double mass = weighted_mass(cells, doubt);
  std::vector<int> amounts(misplaced.size());
  for (const Blend& blend : tree.blends) {
    for (std::size_t i = 0; i < blend.atoms.size(); ++i)
      amounts[blend.atom_rows[i]] += blend.atoms[i].value != 0 ? 1 : 0;
  }
  for (const auto& [count, claim] : tree.terms) {
    const Blend& blend = tree.blends[claim];
    for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
      const double amount = blend.atoms[i].value;
      double& own = misplaced[blend.atom_rows[i]];
      const bool at_most_once = count.most() == 1 || 2 * amount > top;
      if (!(amount > 0 && amount < top) || amounts[blend.atom_rows[i]] != 1) continue;
      if (!at_most_once && (!count.is_poisson() || repeats.empty())) continue;
      // E |N - 1| <= 1 - E N + E N (N - 1), which is doubled for the rounding of the second draw.
      const double twice = at_most_once ? 0 : 2 * amount * repeats[blend.atom_rows[i]];
      own = std::min(own, std::abs(amount * mass - own) + twice + mass_rounding * own);
    }
  }
}

/// Calls visit(row, mass, the largest size) for each atom and piece.
template <class Visit>
void for_each_draw(const Blend& blend, Visit visit) {
  for (std::size_t i = 0; i < blend.atoms.size(); ++i)
    visit(blend.atom_rows[i], blend.atoms[i].mass, std::abs(blend.atoms[i].value));
  pool::for_each_rows_piece(
      blend, [&](const Piece& piece) { visit(piece.row, piece.share, std::max(-piece.lower, piece.upper)); });
}

struct RungShares {
  /// E[row; the worst outcomes], and what rounded atoms may have misplaced of it.
  std::vector<double> means, misplaced;
  /// The density at VaR times the slope there of the row's mean given the sum. Only the last rung has it.
  std::vector<double> slopes = {};
  /// Of the outcomes in doubt, as in `SpectralSum::RowMeans`.
  std::vector<double> repeats = {};
  /// Where there are pools: the errors of `means`, and on the last rung each row's mean given that the sum is VaR.
  std::vector<double> errors = {}, at_var = {};
  double slope_error = 0;
};

/// `RungShares::slopes`, on the grid of `all`. `means` gives the rows' means under some weights.
template <class Means>
std::vector<double> slopes_at(const Cells& all, const Ladder& ladder, double node, double tail,
                              std::array<double, 2> var, std::size_t rows, Means means) {
  const double step = all.step(), x = node * step, below = all.mass_near(x - step), above = all.mass_near(x + step);
  // Next to a jump or a pole of the density no difference shows a slope, so it is the steepest, as far as VaR is from
  // x.
  const auto steepest = [&](double mass) {
    const double off = std::min(2 * std::max(std::abs(var[0] - x), std::abs(var[1] - x)) / ladder.step(), 1.0);
    return std::vector<double>(rows, steepest_share * std::max(mass, 0.0) / step * off * off);
  };
  if (mass_above(all, x + short_tail_steps * step) < tail / 2) {
    const auto atoms_past = [&](double y) { return ladder.atoms() ? ladder.atoms()->exact(Degree::tail, y) : 0; };
    return steepest(std::max(below, all.mass_near(x) - std::abs(atoms_past(x - step) - atoms_past(x + step))));
  }
  const double own_side = var[0] / 2 + var[1] / 2 < x ? below : above;
  if (std::min(below, above) <= 0 || own_side > least_density_jump * std::min(below, above)) return steepest(own_side);
  std::vector<double> slopes =
      means({static_cast<std::int64_t>(node) - 1, {-own_side / below, 0, own_side / above}, 0});
  for (double& slope : slopes) slope = std::min(std::abs(slope) / (2 * step), steepest_share * own_side) / step;
  return slopes;
}

RungShares on_rung(const GridSetting& setting, const Ladder& ladder, double step, double tail,
                   std::array<double, 2> var) {
  const LossTree& tree = setting.tree;
  const LadderPlan& plan = ladder.plan();
  const Frame& frame = plan.frame;
  Rounding rounding = frame.rounding;
  rounding.step = step;
  const RoundedTree rounded(tree, setting.builder, rounding, false);
  const bool in_doubt = tree.has_atoms && !rounded.atoms_on_nodes && step == frame.rounding.step;
  RungShares found{{}, std::vector<double>(tree.row_shifts.size())};
  if (!frame.wrap) {
    const auto [node, share] = threshold_of(*ladder.atoms(), frame.window, tail);
    std::vector<NodeWeights> weights{one_node(node, share, 1)};
    if (in_doubt) weights.push_back(doubtful_nodes(var, step, frame.draws));
    auto means =
        means_by_recursion(tree, plan.rule, rounding, frame.window[1], weights, frame.negligible, setting.context);
    found.means = std::move(means[0]);
    if (in_doubt) found.misplaced = std::move(means[1]);
    return found;
  }

  const SpectralSum sum(tree, plan.rule, rounded.blends, step, *frame.wrap, setting.context);
  found.slope_error = sum.slope_error();
  const auto means = [&](const NodeWeights& weights, Outcomes outcomes, bool sizes) {
    return sum.row_means(weights, outcomes, sizes, setting.builder, rounding).means;
  };
  const Cells all = tree.discrete() ? *ladder.atoms() : sum.cells(sum.modes(Outcomes::all), frame.window);
  const auto [node, share] = threshold_of(all, frame.window, tail);
  double rest_share = share, atom_share = share;
  if (tree.has_atoms && rounded.atoms_on_nodes && !tree.discrete()) {
    // An atom at the node parts the rest of its mass: half lies above it, and half below.
    const double mass = all.mass_near(node * step),
                 atom = sum.cells(sum.modes(Outcomes::atomic), frame.window).mass_near(node * step);
    if (atom > least_split_atom * mass) {
      atom_share = std::clamp((share * mass - (mass - atom) / 2) / atom, 0.0, 1.0);
      rest_share = mass > atom ? std::clamp((share * mass - atom_share * atom) / (mass - atom), 0.0, 1.0) : 0.5;
    }
  }
  auto worst = sum.row_means(one_node(node, rest_share, 1), Outcomes::all, false, setting.builder, rounding);
  found.means = std::move(worst.means);
  found.errors = std::move(worst.errors);
  if (atom_share != rest_share) {
    const std::vector<double> more = means(one_node(node, atom_share - rest_share, 0), Outcomes::atomic, false);
    for (std::size_t row = 0; row < more.size(); ++row) found.means[row] += more[row];
  }
  if (in_doubt) {
    const NodeWeights doubt = doubtful_nodes(var, step, frame.draws);
    auto [sizes, repeats, errors] = sum.row_means(doubt, Outcomes::atomic, true, setting.builder, rounding);
    found.misplaced = std::move(sizes);
    found.repeats = std::move(repeats);
    if (!tree.discrete()) {
      // Atoms on the wrong side of VaR displace no more than their own mass of the rest.
      const double atoms = std::abs(weighted_mass(*ladder.atoms(), doubt));
      const double displaced = std::fmin(atoms / std::abs(weighted_mass(all, doubt) - atoms), 1.0);
      const std::vector<double> whole = means(doubt, Outcomes::all, true);
      for (std::size_t row = 0; row < whole.size(); ++row) {
        found.misplaced[row] += displaced * std::abs(whole[row] - found.misplaced[row]);
      }
    }
  }
  if (step == std::ldexp(ladder.step(), share_rungs - 1)) {
    found.slopes = slopes_at(all, ladder, node, tail, var, found.means.size(),
                             [&](const NodeWeights& across) { return means(across, Outcomes::all, false); });
    const double mass = all.mass_near(node * step);
    if (tree.pooled && mass > 0) found.at_var = means(one_node(node, 1 / mass, 0), Outcomes::all, true);
  }
  return found;
}

}  // namespace

double share_sums(const LossTree& tree, const LadderPlan& plan) {
  return !plan.frame.wrap  ? (plan.aligned ? lattice_share_sums : recursion_share_sums)
         : tree.discrete() ? discrete_share_sums
                           : smooth_share_sums;
}

double share_bytes(const LossTree& tree, const LadderPlan& plan) {
  const Frame& frame = plan.frame;
  const auto terms = static_cast<double>(tree.terms.size());
  if (frame.wrap) return SpectralSum::points(*frame.wrap, frame.rounding.step) * sizeof(double) * (2 * terms + 4);
  double passes = 0;
  for (const Term& term : tree.terms) passes += term.count.copies;
  return frame.window[1] / frame.rounding.step * sizeof(double) * (2 * std::sqrt(passes) + 6);
}

double seconds_for_pooled_shares(const LossTree& tree) {
  double seconds = 0;
  for (const auto& law : tree.densities) seconds += law->pool() != nullptr ? law->pool()->seconds_for_shares() : 0;
  return seconds;
}

std::vector<Reading> shares_on(const GridSetting& setting, const Ladder& ladder, double tail,
                               std::array<double, 2> var) {
  const LossTree& tree = setting.tree;
  const LadderPlan& plan = ladder.plan();
  std::vector<RungShares> rungs(tree.discrete() ? 1 : share_rungs);
  for (int rung = 0; rung < std::ssize(rungs); ++rung) {
    rungs[rung] = on_rung(setting, ladder, std::ldexp(ladder.step(), rung), tail, var);
  }
  if (tree.discrete())
    count_the_fewer(tree, *ladder.atoms(), doubtful_nodes(var, ladder.step(), plan.frame.draws), rungs[0].misplaced,
                    rungs[0].repeats);

  // What the grid cannot see of the tail at VaR is shared out like the tail. What was neglected may hit any row.
  const double x = var[0] / 2 + var[1] / 2;
  const double unseen = tree.discrete() ? 0 : ladder.unseen(x);
  const std::optional<Wrap>& wrap = plan.frame.wrap;
  const bool from_below = wrap && wrap->side == Tail::lower;
  const double floor =
      ladder.read(Degree::tail, x).floor + (wrap ? rungs[0].slope_error * wrap->tilt.at(from_below ? -x : x) : 0);
  // A pool's error is too large for that, but it is a share of each tail. It scales the row's mean, and it moves VaR
  // over outcomes of a known mean.
  const std::vector<double>& at_var = rungs.back().at_var;
  const Ladder::TailMisfit misfit = at_var.empty() ? Ladder::TailMisfit{} : ladder.misfit_at(x);
  std::vector<Estimate> cut_off(tree.row_shifts.size());
  for_each_cut_off(tree, setting.builder, plan.frame.rounding, Tail::upper, true, [&](std::size_t row, Estimate mean) {
    cut_off[row] = {cut_off[row].value + mean.value,
                    cut_off[row].error + mean.error + std::sqrt(plan.cuts.doubt) * mean.value};
  });
  const double range = plan.frame.rounding.upper - plan.frame.rounding.lower;
  std::vector<double> sizes(cut_off.size()), exposures(cut_off.size());
  for (const Blend& blend : tree.blends) {
    for_each_draw(blend, [&](std::size_t row, double mass, double size) {
      sizes[row] +=
          std::min(size, range) * (std::min(1.0, blend.draws * mass / tail) + (from_below ? blend.draws * mass : 0));
    });
  }
  // Where the rule over the factor errs or ends, a rare event may be a sure one.
  for (const Term& term : tree.terms) {
    if (!term.count.event) continue;
    for_each_draw(tree.blends[term.claim], [&](std::size_t row, double mass, double size) {
      exposures[row] += term.count.copies * mass * std::min(size, range);
    });
  }
  std::vector<Reading> shares(cut_off.size());
  const double rule_error = plan.rule.outside + (plan.rule_check ? plan.rule_check->error(Degree::tail, x) : 0);
  for (std::size_t row = 0; row < shares.size(); ++row) {
    const auto change = [&](std::size_t rung) {
      return rungs.size() > 1 ? std::abs(rungs[rung].means[row] - rungs[rung + 1].means[row]) : 0;
    };
    // VaR at the distance d from a node that all rungs share leaves them all off by d^2 / 2 times the slope.
    const double off_node =
        rungs.back().slopes.empty() ? 0 : rungs.back().slopes[row] * ladder.step() * ladder.step() / 8;
    const double mean = rungs[0].means[row] + cut_off[row].value;
    const double blur = std::abs(rungs[0].misplaced[row]) + unseen / tail * std::abs(mean) + off_node +
                        change_safety * std::max(change(0), change(1) / (plan.aligned ? 4 : 2));
    const double of_pool = at_var.empty() ? 0
                                          : rungs[0].errors[row] + misfit.relative * std::abs(mean) +
                                                2 * misfit.error * std::abs(at_var[row]);
    const double neglected = cut_off[row].error + (mass_rounding + tree.bias) * plan.frame.draws * std::abs(mean) +
                             2 * std::max(floor - misfit.error, 0.0) * sizes[row] + rule_error * exposures[row] +
                             of_pool;
    shares[row] = {tree.row_shifts[row] + mean / tail, blur / tail,
                   neglected / tail + mass_rounding * std::abs(tree.row_shifts[row])};
  }
  return shares;
}

}  // namespace tailtrain::grid
