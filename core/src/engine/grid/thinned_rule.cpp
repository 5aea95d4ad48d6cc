#include "engine/grid/thinned_rule.hpp"

#include "engine/grid/heuristics.hpp"
#include "engine/grid/recursion.hpp"

namespace tailtrain::grid {

using namespace heuristics;

double ThinnedRule::cost_share(const FactorRule& whole, Thinning thinning, bool on_lattice) {
  if (thinning == Thinning::ends) return 1 / thinning_coarseness + share_within_the_ends;
  return 1 / thinning_coarseness +
         (on_lattice ? thinned_lattice_nodes : thinned_nodes) / static_cast<double>(whole.nodes());
}

ThinnedRule::ThinnedRule(const GridSetting& setting, const FactorRule& whole, const Frame& frame, double focus,
                         Thinning thinning, bool on_lattice)
    : rule_(whole), draws_(frame.draws) {
  Rounding coarse = frame.rounding;
  coarse.step *= thinning_coarseness;
  const auto by_node =
      masses_by_node(setting.tree, whole, coarse, frame.window, frame.asked, frame.negligible, setting.context);
  const auto mixed = [&](const auto& weight_of) {
    WindowMasses sum{by_node[0].first, std::vector<double>(by_node[0].masses.size()), {}};
    for (std::size_t node = 0; node < by_node.size(); ++node) sum.add(by_node[node], weight_of(node));
    return Cells(coarse.step, sum.first, std::move(sum.masses), frame.asked, sum.beyond);
  };
  std::vector<double> near(whole.nodes());
  double total = 0;
  for (std::size_t node = 0; node < near.size(); ++node) {
    const Cells own(coarse.step, by_node[node].first, by_node[node].masses, frame.asked, {});
    total += near[node] = whole.weights[node] * own.bump(focus, draws_);
  }

  // The fewest nodes, evenly spaced, whose masses near the point are those of the whole rule to this share. Of as
  // few, those that miss the least.
  const bool strided = thinning == Thinning::strided;
  const double allowed = total * (!on_lattice ? thinned_error
                                  : strided   ? thinned_lattice_error
                                              : trimmed_lattice_error);
  std::size_t fewest = whole.nodes() + 1;
  double least = infinity;
  for (std::size_t stride = strided ? most_thinning_stride : 1; stride > 0; --stride) {
    for (std::size_t offset = 0; offset < stride; ++offset) {
      std::vector<double> weights(whole.nodes());
      std::size_t kept = 0;
      for (std::size_t node = offset; node < weights.size(); node += stride) {
        if (near[node] * static_cast<double>(stride) < allowed * thinned_end_share) continue;
        weights[node] = whole.weights[node] * static_cast<double>(stride);
        ++kept;
      }
      if (kept > fewest) continue;
      Cells missed = mixed([&](std::size_t node) { return whole.weights[node] - weights[node]; });
      const double bump = missed.bump(focus, draws_);
      if (bump > (kept < fewest ? allowed : least)) continue;
      fewest = kept;
      least = bump;
      rule_.weights = std::move(weights);
      missed_ = std::move(missed);
    }
  }
}

Estimate ThinnedRule::correction(Degree degree, double x) const {
  if (!missed_) return {};
  // As in `Cells::bracket`, had the missed masses all one sign within each cell.
  const double bump = missed_->bump(x, draws_);
  if (degree == Degree::density) return {0, bump};
  if (degree == Degree::tail) return {missed_->smooth(degree, x), thinned_bump_share * bump};
  return {missed_->exact(degree, x), std::sqrt(draws_) * missed_->step() * bump};
}

}  // namespace tailtrain::grid
