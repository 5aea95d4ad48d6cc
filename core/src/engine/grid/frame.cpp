#include "engine/grid/frame.hpp"

#include "base/numbers.hpp"
#include "engine/grid/count_survey.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/recursion.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

double expected_draws(const LossTree& tree) {
  double draws = 0;
  for (const Blend& blend : tree.blends) {
    double share = 0;
    for (const Atom& atom : blend.atoms) share += atom.value != 0 ? atom.mass : 0;
    for (const Piece& piece : blend.pieces) share += piece.share;
    draws += blend.draws * share;
  }
  return draws;
}

Rounding rounding_for(const LossTree& tree, const GridGoal& goal, double step, double lower, double upper) {
  const double draws = expected_draws(tree);
  const double relative =
      std::clamp(goal.relative / (spare_draws + 2 * draws), finest_piece_accuracy, loosest_piece_accuracy);
  const double length = std::max(-goal.window[0], goal.window[1]);
  return {step, lower, upper, relative, goal.negligible / (4 * (1 + draws)), relative * length / usual_hazard};
}

/// The draws that no bound on the rounded ones counts: of 0, and of sums.
double expected_idle_draws(const LossTree& tree) {
  double draws = 0;
  for (const Blend& blend : tree.blends) {
    for (const Atom& atom : blend.atoms) draws += atom.value == 0 ? blend.draws * atom.mass : 0;
    for (const Branch& branch : blend.branches) draws += blend.draws * branch.share;
  }
  return draws;
}

/// Each pass of the recursion rounds the chance that its loan is not lost.
double passes_of(const LossTree& tree) {
  double passes = 0;
  for (const Term& term : tree.terms) passes += term.count.copies;
  return passes;
}

}  // namespace

Cuts cuts_for(const GridSetting& setting, const FactorRule& rule, const GridGoal& goal) {
  const LossTree& tree = setting.tree;
  const double above = std::max(goal.window[1], 0.0), below = std::max(-goal.window[0], 0.0);
  Cuts cuts;
  double distance = std::max(above, below);
  for (int round = 0; round < most_cut_rounds; ++round, distance *= cut_growth) {
    cuts = {-(below + std::min(tree.losses, distance)), above + std::min(tree.gains, distance), 0};
    const bool upper_in_doubt = tree.most_draw > cuts.upper && tree.gains > distance;
    const bool lower_in_doubt = tree.least_draw < cuts.lower && tree.losses > distance;
    if (!upper_in_doubt && !lower_in_doubt) break;
    const Bounds bounds(
        tree, rule, setting.builder,
        rounding_for(tree, goal, 0, std::max(cuts.lower, tree.least_draw), std::min(cuts.upper, tree.most_draw)));
    cuts.doubt = (upper_in_doubt ? bounds.cut_in_vain(Tail::upper, distance) : 0) +
                 (lower_in_doubt ? bounds.cut_in_vain(Tail::lower, distance) : 0);
    if (cuts.doubt <= goal.negligible) break;
  }
  // No draw is cut beyond its own reach, and the other end then need not make up for more than that.
  cuts.lower = std::max(cuts.lower, std::min(tree.least_draw, -below));
  cuts.upper = std::min(cuts.upper, std::max(tree.most_draw, above));
  return cuts;
}

Frame::Frame(const GridSetting& setting, const FactorRule& rule, const GridGoal& goal, const Cuts& cuts, double step,
             double coarsening)
    : negligible(goal.negligible),
      asked(!goal.own_side && goal.negligible > least_negligible_by_parity ? Tail::lower : goal.side) {
  const LossTree& tree = setting.tree;
  const double coarsest = step * coarsening;
  std::optional<Bounds> bounds;
  // The margin depends on the draws, and their bound a little on the margin.
  for (double assumed = spare_draws + 4 * expected_draws(tree);; assumed = 2 * draws) {  // NOLINT(cert-flp30-c)
    const double margin =
        (tree.discrete() ? coarsest : step) * Cells::bracket_reach(assumed) + stencil_margin * coarsest;
    const auto outwards = [&](double x, double sign) {
      return sign * coarsest * std::ceil((sign * x + margin) / coarsest);
    };
    window = {outwards(goal.window[0], -1), outwards(goal.window[1], 1)};
    rounding = rounding_for(tree, goal, coarsest, outwards(cuts.lower, -1), outwards(cuts.upper, 1));
    const std::vector<GridLoan> loans = loans_of(tree, rounding);
    draws = loans.empty() ? bounds.emplace(tree, rule, setting.builder, rounding).most_draws(window[1], goal.negligible)
                          : most_lost_loans(loans, rule, rounding, window[1], goal.negligible);
    if (!(draws < most_rounded_draws)) return;
    if (draws <= assumed) break;
  }
  const Rounding coarsest_rounding = rounding;
  rounding.step = step;
  if (!(std::max({-rounding.lower, rounding.upper, -window[0], window[1]}) / step < farthest_node)) return;

  const double cell_bytes = (window[1] - window[0]) / step * 3 * sizeof(double);
  const RecursionCost by_loans =
      goal.with_shares && tree.gains > 0 ? RecursionCost() : recursion_cost(tree, rule, rounding, window, asked);
  seconds = by_loans.seconds;
  bytes = by_loans.bytes + cell_bytes;
  rounding_share = numbers::epsilon * passes_of(tree) / 2;
  const double fft_noise =
      numbers::epsilon * (fft_rounding + fft_rounding_a_draw * (draws + expected_idle_draws(tree))) +
      count_error(tree, draws);
  // No period is shorter than the window, nor likely to be shorter than the draws' range.
  if (seconds < SpectralSum::seconds(tree, rule, (rounding.upper - rounding.lower) / step)) return;
  if (!bounds) bounds.emplace(tree, rule, setting.builder, coarsest_rounding);
  const Wrap found = bounds->wrap(window, goal.focus, goal.negligible, fft_noise,
                                  goal.own_side ? std::optional(goal.side) : std::nullopt);
  if (!std::isfinite(found.period)) return;
  const double points = SpectralSum::points(found, step), by_fft = SpectralSum::seconds(tree, rule, points);
  if (by_fft >= seconds) return;
  wrap = found;
  rounding_share = fft_noise;
  seconds = by_fft;
  bytes = SpectralSum::bytes(tree, points) + cell_bytes;
}

Cells Frame::cells(const GridSetting& setting, const FactorRule& rule, const RoundedTree& rounded) const {
  if (!wrap) return sum_by_recursion(setting.tree, rule, rounding, window, asked, negligible, setting.context);
  const SpectralSum sum(setting.tree, rule, rounded.blends, rounding.step, *wrap, setting.context);
  return sum.cells(sum.modes(Outcomes::all), window);
}

double Frame::noise(double x) const {
  if (!wrap) return negligible;
  return rounding_share * wrap->tilt.at(wrap->side == Tail::upper ? x : -x) + wrap->alias(x, wrap->period);
}

}  // namespace tailtrain::grid
