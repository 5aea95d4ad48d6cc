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

double log_mean_product(const LossTree& tree, const FactorRule& rule, std::span<double> own, BelowStrip below) {
  const auto of_terms = [&](std::span<const Term> terms) {
    double sum = 0;
    for (const auto& [count, claim] : terms) sum += count.event ? 0 : count.cgf(own[claim], below);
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
