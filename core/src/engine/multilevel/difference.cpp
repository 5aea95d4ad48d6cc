#include "engine/multilevel/difference.hpp"

#include "base/blocks.hpp"
#include "engine/multilevel/heuristics.hpp"
#include "engine/multilevel/split_block.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

Difference::Difference(const grid::LossTree& tree, const grid::FactorRule& rule, std::span<const double> log_moments,
                       double accuracy)
    : tree_(tree) {
  const auto leaf_of = [&](const grid::Term& term) { return Leaf{{term.count, log_moments[term.claim]}, term.claim}; };
  for (std::size_t blend = 0; blend < tree.blends.size(); ++blend) {
    auto& own = branches_.emplace_back();
    for (const grid::Branch& branch : tree.blends[blend].branches) {
      own.push_back({grid::tilted_share(branch, log_moments, blend), {}});
      for (const grid::Term& term : branch.terms) own.back().second.push_back(leaf_of(term));
    }
  }
  for (const grid::Term& term : tree.terms) {
    if (term.count.event) events_.push_back(term);
    if (!term.count.event) independent_.push_back(leaf_of(term));
  }
  if (events_.empty()) return;

  const grid::TiltedEvents tilted(rule, events_, log_moments);
  const auto chances_at = [&](std::size_t node) {
    return std::span(tilted.chances).subspan(node * events_.size(), events_.size());
  };
  std::vector<double> means(events_.size());
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    for (std::size_t i = 0; i < means.size(); ++i) means[i] += tilted.weights[node] * chances_at(node)[i];
  }
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    // The extra outcomes may all come from one rare event.
    double gain = 1;
    for (std::size_t i = 0; i < means.size(); ++i) gain = std::fmax(gain, chances_at(node)[i] / means[i]);
    if (tilted.weights[node] * gain < accuracy) continue;
    nodes_.push_back({tilted.weights[node], node % 2 == 0 ? 1.0 : -1.0, {chances_at(node).begin(), chances_at(node).end()}});
  }
}

double Difference::seconds_a_mode() const {
  double seconds = 0;
  for (const grid::Blend& blend : tree_.blends) {
    seconds += seconds_a_split_product;
    for (const grid::Branch& branch : blend.branches) {
      for (const grid::Term& term : branch.terms) seconds += SplitBlock::seconds(term.count);
    }
  }
  for (const grid::Term& term : tree_.terms)
    seconds += SplitBlock::seconds(term.count) * (term.count.event ? static_cast<double>(nodes_.size()) : 1);
  return seconds;
}

Difference::Result Difference::of(std::span<const SplitModes> blends, std::size_t modes, const Context& context) const {
  Result result{Modes(modes), Modes(events_.empty() ? 0 : modes)};
  in_blocks(modes, level_modes_a_task, [&](std::size_t begin, std::size_t end) {
    std::vector<SplitBlock> blocks(blends.size());
    const auto product_of = [&](std::span<const Leaf> leaves) {
      SplitBlock product = SplitBlock::one();
      for (const auto& [count, claim] : leaves) {
        SplitBlock draws = blocks[claim];
        draws.compound(count);
        product.multiply(draws);
      }
      return product;
    };
    for (std::size_t first = begin; first < end; first += SplitBlock::size) {
      context.poll();
      const auto from_first = [&](std::span<const Complex> all) { return all.empty() ? all : all.subspan(first); };
      for (std::size_t blend = 0; blend < blends.size(); ++blend) {
        SplitBlock& block = blocks[blend] = {};
        for (const auto part : blends[blend].base) block.add(SplitBlock::Part::base, from_first(part));
        for (const auto part : blends[blend].extra) block.add(SplitBlock::Part::extra, from_first(part));
        for (const auto& [share, leaves] : branches_[blend]) block.add(share, product_of(leaves));
      }
      const SplitBlock independent = product_of(independent_);
      SplitBlock total = events_.empty() ? independent : SplitBlock(), change;
      for (const auto& [weight, sign, chances] : nodes_) {
        SplitBlock product = independent;
        for (std::size_t i = 0; i < events_.size(); ++i) {
          SplitBlock trial;
          trial.add(1 - chances[i]);
          trial.add(chances[i], blocks[events_[i].claim]);
          product.multiply_by_power(trial, events_[i].count.copies);
        }
        total.add(weight, product);
        change.add(sign * weight, product);
      }
      total.store(std::span(result.modes).subspan(first, end - first));
      if (!events_.empty()) change.store(std::span(result.rule_change).subspan(first, end - first));
    }
  });
  return result;
}

}  // namespace tailtrain::multilevel
