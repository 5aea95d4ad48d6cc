#include "engine/grid/factor_rule.hpp"

#include <utility>

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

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
  std::vector<double> logs(rule.nodes()), products(rule.weights);
  for (const auto& [count, claim] : tree.terms) {
    if (!count.event) continue;
    const bool multiplied = count.copies == 1 && std::abs(own[claim]) < heuristics::most_multiplied_log;
    const double change = std::expm1(own[claim]);
    for (std::size_t node = 0; node < logs.size(); ++node) {
      const double p = rule.chance(node, count);
      if (!multiplied) logs[node] += count.copies * numbers::log_add(std::log1p(-p), std::log(p) + own[claim]);
      if (multiplied) products[node] *= 1 + p * change;
      if (products[node] > heuristics::largest_product || products[node] < 1 / heuristics::largest_product) {
        logs[node] += std::log(std::exchange(products[node], 1));
      }
    }
  }
  double mixed = -infinity;
  for (std::size_t node = 0; node < logs.size(); ++node)
    mixed = numbers::log_add(mixed, logs[node] + std::log(products[node]));
  return mixed + of_terms(tree.terms);
}

}  // namespace tailtrain::grid
