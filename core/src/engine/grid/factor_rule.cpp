#include "engine/grid/factor_rule.hpp"

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

/// The product of 1 + chance * change.
TAILTRAIN_VECTORISED double product_of_events(const double* chances, const double* changes, std::size_t size) {
  Lanes product{1, 1, 1, 1};
  std::size_t i = 0;
  for (; i + lane_count <= size; i += lane_count)
    product *= 1 + *reinterpret_cast<const Lanes*>(chances + i) * *reinterpret_cast<const Lanes*>(changes + i);
  for (; i < size; ++i) product[0] *= 1 + chances[i] * changes[i];
  return product[0] * product[1] * product[2] * product[3];
}

}  // namespace

FactorRule::FactorRule(const Factor& factor, double rule_step, double negligible)
    : step(rule_step), events(factor.events) {
  if (events == 0) {
    weights = {1};
    return;
  }
  const auto beyond = [](double y) { return std::erfc(y / std::numbers::sqrt2); };
  int half = 1;
  while (beyond(step * half) > std::max(negligible, std::numeric_limits<double>::min())) ++half;
  outside = beyond(step * half);
  double total = 0;
  for (int i = -half; i <= half; ++i) {
    const double y = step * i;
    total += weights.emplace_back(std::exp(-y * y / 2));
    chances.resize(chances.size() + events);
    factor.chances(y, std::span(chances).last(events));
  }
  for (double& weight : weights) weight /= total;
}

double FactorRule::first_step(const Factor& factor) {
  return heuristics::first_rule_step / std::max(1.0, factor.steepest);
}

// The chance of one pattern of events is a bell in y, of curvature 1 + the events' Fisher information. Rounding drowns
// what events smaller than a step add to that.
double hidden_sharpness(const LossTree& tree, double step) {
  using namespace heuristics;
  const auto size_of = [](const Blend& blend) {
    double size = 0;
    for (const Atom& atom : blend.atoms) size += atom.mass * std::abs(atom.value);
    for (const Piece& piece : blend.pieces) {
      const double median = std::clamp(piece.by + piece.factor * piece.law->bulk().median, piece.lower, piece.upper);
      size += piece.share * std::abs(median);
    }
    return size;
  };
  std::vector<double> below(tree.factor.events), above(below.size());
  double most = 1;
  for (const double y : hidden_factor_values) {
    tree.factor.chances(y - hidden_factor_step / 2, below);
    tree.factor.chances(y + hidden_factor_step / 2, above);
    double all = 1, shown = 1;
    for (const auto& [count, claim] : tree.terms) {
      if (!count.event) continue;
      const double p = (below[*count.event] + above[*count.event]) / 2;
      if (!(p > 0 && p < 1)) continue;
      const double slope = (above[*count.event] - below[*count.event]) / hidden_factor_step;
      const double information = count.copies * slope * (slope / p) / (1 - p);
      all += information;
      shown += information * std::min(std::pow(size_of(tree.blends[claim]) / step, 2), 1.0);
    }
    most = std::max(most, all / shown);
  }
  return std::sqrt(most);
}

double log_mean_product(const LossTree& tree, const FactorRule& rule, std::span<double> own) {
  const auto of_terms = [&](std::span<const Term> terms) {
    double sum = 0;
    for (const auto& [count, claim] : terms) sum += count.event ? 0 : count.cgf(own[claim]);
    return sum;
  };
  for (std::size_t i = 0; i < own.size(); ++i) {
    for (const Branch& branch : tree.blends[i].branches) {
      own[i] = numbers::log_add(own[i], std::log(branch.share) + of_terms(branch.terms));
    }
  }
  if (rule.events == 0) return of_terms(tree.terms);

  // A product spares most of the logarithms.
  std::vector<double> logs(rule.nodes()), changes(rule.events);
  double largest = 1;
  for (const auto& [count, claim] : tree.terms) {
    if (!count.event) continue;
    if (count.copies == 1 && std::abs(own[claim]) < heuristics::most_multiplied_log) {
      changes[*count.event] = std::expm1(own[claim]);
      largest = std::max(largest, std::abs(own[claim]));
      continue;
    }
    for (std::size_t node = 0; node < logs.size(); ++node) {
      const double p = rule.chance(node, count);
      logs[node] += count.copies * numbers::log_add(std::log1p(-p), std::log(p) + own[claim]);
    }
  }
  const auto run = static_cast<std::size_t>(heuristics::most_product_log / largest);
  double mixed = -infinity;
  for (std::size_t node = 0; node < logs.size(); ++node) {
    for (std::size_t first = 0; first < rule.events; first += run) {
      logs[node] += std::log(product_of_events(&rule.chances[node * rule.events + first], &changes[first],
                                               std::min(run, rule.events - first)));
    }
    mixed = numbers::log_add(mixed, logs[node] + std::log(rule.weights[node]));
  }
  return mixed + of_terms(tree.terms);
}

}  // namespace tailtrain::grid
