#include "pricing/unfound_atoms.hpp"

#include <numeric>

namespace tailtrain::builtin {
namespace {

/// The range of each component's mean given the total, as far as the slopes of the curve show it.
std::vector<double> swings_of(std::span<const ShareNode> nodes) {
  std::vector<double> swings(nodes.front().lifts.size());
  for (std::size_t i = 0; i < swings.size(); ++i) {
    double least = 0, most = 0;
    for (std::size_t k = 0; k + 1 < nodes.size(); ++k) {
      const Estimate a = nodes[k].lifts[i], b = nodes[k + 1].lifts[i];
      const double width = nodes[k + 1].chance.less(nodes[k].chance), noise = a.error + b.error;
      least = std::fmin(least, (b.value - a.value + noise) / width);
      most = std::fmax(most, (b.value - a.value - noise) / width);
    }
    swings[i] = most - least;
  }
  return swings;
}

}  // namespace

UnfoundAtoms::UnfoundAtoms(const Result& result) {
  constexpr double mass_digits = 1e-9;
  const Support support = result.support();
  if (!(support.atom_mass > 0 && support.atom_mass < 1)) return;
  all_ = support.atom_mass;
  const auto mass_at = [&](double x) {
    const Estimate mass = std::isfinite(x) ? result.ask(Question::pmf, x, {0, mass_digits * all_}) : Estimate{};
    return std::fmax(mass.value - mass.error, 0.0);
  };
  at_lower_ = mass_at(support.lower);
  at_upper_ = mass_at(support.upper);
}

double UnfoundAtoms::mass_between(std::span<const ShareNode> nodes) const {
  double mass = all_ - (nodes.front().chance.s > 0 ? at_upper_ : 0) - (nodes.back().chance.rest > 0 ? at_lower_ : 0);
  for (std::size_t k = 0; k + 1 < nodes.size(); ++k) {
    if (nodes[k].before_atom) mass -= nodes[k + 1].chance.less(nodes[k].chance);
  }
  return mass;
}

// An atom moves D by at most its mass times the swing, and that counts by the change of g' over its panel.
UnfoundAtoms::Doubt UnfoundAtoms::doubt(const Distortion& g, std::span<const ShareNode> nodes) const {
  Doubt doubt{std::vector<double>(nodes.size() - 1), std::vector<double>(nodes.front().lifts.size())};
  double left = mass_between(nodes);
  if (left <= 0) return doubt;
  doubt.of_components = swings_of(nodes);
  for (std::size_t k = 0; k + 1 < nodes.size(); ++k) {
    if (!nodes[k].before_atom) doubt.of_panels[k] = std::abs(g.slope(nodes[k].chance) - g.slope(nodes[k + 1].chance));
  }
  // At worst they fill the panels in which they count most.
  std::vector<std::size_t> order(doubt.of_panels.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return doubt.of_panels[k]; });
  for (const std::size_t k : order) {
    const double mass = std::min(left, nodes[k + 1].chance.less(nodes[k].chance));
    doubt.of_panels[k] = mass > 0 ? doubt.of_panels[k] * mass : 0;
    left -= mass;
  }
  return doubt;
}

}  // namespace tailtrain::builtin
