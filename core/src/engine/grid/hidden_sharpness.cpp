/// The chance that a statistic of the events has some value is a bell in the factor y. Its curvature is 1 plus the
/// statistic's information about y: (the slope of its mean)^2 / its variance. Any grid shows the sum itself, but a
/// fine one tells more:
///   - Large amounts leave gaps, in which the sum of the small ones shows by itself.
///   - Where a few amounts are repeated, the sum tells how often each came.
#include "engine/grid/hidden_sharpness.hpp"

#include <map>
#include <numeric>

#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// A number of events, at one value of the factor.
struct Tally {
  double mean = 0, slope = 0, variance = 0;
};

double usual_size(const Blend& blend) {
  double size = 0;
  for (const Atom& atom : blend.atoms) size += atom.mass * std::abs(atom.value);
  for (const Piece& piece : blend.pieces) {
    const double median = std::clamp(piece.by + piece.factor * piece.law->bulk().median, piece.lower, piece.upper);
    size += piece.share * std::abs(median);
  }
  return size;
}

/// By their size in steps.
std::map<double, Tally> tallies_at(const LossTree& tree, double step, double y) {
  std::vector<double> below(tree.factor.events), above(below.size());
  tree.factor.chances(y - hidden_factor_step / 2, below);
  tree.factor.chances(y + hidden_factor_step / 2, above);
  std::map<double, Tally> tallies;
  for (const auto& [count, claim] : tree.terms) {
    if (!count.event) continue;
    const double p = (below[*count.event] + above[*count.event]) / 2;
    Tally& tally = tallies[usual_size(tree.blends[claim]) / step];
    tally.mean += count.copies * p;
    tally.slope += count.copies * (above[*count.event] - below[*count.event]) / hidden_factor_step;
    tally.variance += count.copies * p * (1 - p);
  }
  return tallies;
}

double information(double slope, double variance) { return variance > 0 ? slope * slope / variance : 0; }

double curvature_ratio(const std::map<double, Tally>& tallies) {
  double blur = 0;
  std::vector<Tally> up_to{{}};
  std::vector<double> of_counts;
  for (const auto& [size, tally] : tallies) {
    blur += tally.mean * std::min(size, rounding_variance);
    up_to.push_back({0, up_to.back().slope + size * tally.slope, up_to.back().variance + size * size * tally.variance});
    of_counts.push_back(information(tally.slope, tally.variance));
  }
  const auto shown = [&](const Tally& sum) { return 1 + information(sum.slope, sum.variance + blur); };
  std::ranges::sort(of_counts, std::greater{});
  of_counts.resize(amounts_told_apart);
  double ratio = std::accumulate(of_counts.begin(), of_counts.end(), 1.0) / shown(up_to.back());
  for (const Tally& sum : up_to)
    ratio = std::max(ratio, (1 + information(sum.slope, sum.variance)) / std::max(shown(sum), shown(up_to.back())));
  return ratio;
}

}  // namespace

double hidden_sharpness(const LossTree& tree, double step) {
  double most = 1;
  for (const double y : hidden_factor_values) most = std::fmax(most, curvature_ratio(tallies_at(tree, step, y)));
  return std::sqrt(most);
}

}  // namespace tailtrain::grid
