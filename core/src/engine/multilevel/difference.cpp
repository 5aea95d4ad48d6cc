#include "engine/multilevel/difference.hpp"

#include "base/blocks.hpp"
#include "base/flushed_underflow.hpp"
#include "engine/multilevel/heuristics.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;
using Part = SplitBlock::Part;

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
    nodes_.push_back(
        {tilted.weights[node], node % 2 == 0 ? 1.0 : -1.0, {chances_at(node).begin(), chances_at(node).end()}});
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

double Difference::count_error() const {
  const auto worst = [](std::span<const Leaf> leaves) {
    double error = 0;
    for (const Leaf& leaf : leaves) error = std::max(error, leaf.count.slope_error());
    return error;
  };
  // An extra draw meets one count at the top, and at most one more in each blend.
  double total = worst(independent_), nested = 0;
  for (const auto& branches : branches_) {
    for (const auto& [share, leaves] : branches) nested += worst(leaves);
  }
  return total + nested;
}

SplitBlock Difference::product_of(std::span<const Leaf> leaves, std::span<const SplitBlock> blocks) {
  SplitBlock product = SplitBlock::one();
  for (const auto& [count, claim] : leaves) {
    SplitBlock draws = blocks[claim];
    draws.compound(count);
    product.multiply(draws);
  }
  return product;
}

void Difference::fill(std::span<SplitBlock> blocks, std::span<const SplitModes> blends, std::size_t first) const {
  const auto from_first = [&](std::span<const Complex> all) { return all.empty() ? all : all.subspan(first); };
  for (std::size_t blend = 0; blend < blends.size(); ++blend) {
    SplitBlock& block = blocks[blend] = {};
    for (const auto part : blends[blend].base) block.add(Part::base, from_first(part));
    for (const auto part : blends[blend].extra) block.add(Part::extra, from_first(part));
    for (const auto& [share, leaves] : branches_[blend]) block.add(share, product_of(leaves, blocks));
  }
}

Difference::Result Difference::of(std::span<const SplitModes> blends, std::size_t modes, const Context& context) const {
  Result result{Modes(modes), Modes(events_.empty() ? 0 : modes)};
  in_blocks(modes, level_modes_a_task, [&](std::size_t begin, std::size_t end) {
    std::vector<SplitBlock> blocks(blends.size());
    for (std::size_t first = begin; first < end; first += SplitBlock::size) {
      context.poll();
      const FlushedUnderflow flushed;
      fill(blocks, blends, first);
      const SplitBlock independent = product_of(independent_, blocks);
      SplitBlock total = events_.empty() ? independent : SplitBlock(), change;
      for (const auto& [weight, sign, chances] : nodes_) {
        SplitBlock product = independent;
        for (std::size_t i = 0; i < events_.size(); ++i)
          product.multiply_by_events(blocks[events_[i].claim], chances[i], events_[i].count.copies);
        total.add(weight, product);
        change.add(sign * weight, product);
      }
      total.store(Part::extra, std::span(result.modes).subspan(first));
      if (!events_.empty()) change.store(Part::extra, std::span(result.rule_change).subspan(first));
    }
  });
  return result;
}

void Difference::hand_down(std::span<const Leaf> leaves, std::span<const SplitBlock> blocks, const SplitBlock& slope,
                           std::span<SplitBlock> slopes) {
  const auto value_of = [&](const Leaf& leaf) { return product_of({&leaf, 1}, blocks); };
  SplitBlock earlier = slope;
  for (const Leaf& leaf : leaves) {
    slopes[leaf.claim] = blocks[leaf.claim];
    slopes[leaf.claim].compound_slope(leaf.count);
    slopes[leaf.claim].multiply(earlier);
    if (&leaf != &leaves.back()) earlier.multiply(value_of(leaf));
  }
  SplitBlock later = SplitBlock::one();
  for (std::size_t i = leaves.size(); i-- > 1;) {
    later.multiply(value_of(leaves[i]));
    slopes[leaves[i - 1].claim].multiply(later);
  }
}

// A pair holds a function at the base and at the base with the extras, so the chain rule works on pairs as on numbers.
std::vector<std::array<Difference::Result, 2>> Difference::slopes(std::span<const SplitModes> blends, std::size_t modes,
                                                                  const Context& context) const {
  const std::size_t rules = events_.empty() ? 1 : 2;
  std::vector<std::array<Result, 2>> found(blends.size());
  for (std::size_t blend = 0; blend < blends.size(); ++blend) {
    for (const std::size_t part : {0, 1}) {
      const auto& own = part == 0 ? blends[blend].base : blends[blend].extra;
      if (!own[0].empty() || !own[1].empty()) found[blend].at(part) = {Modes(modes), Modes((rules - 1) * modes)};
    }
  }
  in_blocks(modes, level_modes_a_task, [&](std::size_t begin, std::size_t end) {
    std::vector<SplitBlock> blocks(blends.size()), before(events_.size());
    // By the rule over the factor, and by its change.
    std::array<std::vector<SplitBlock>, 2> slopes;
    for (std::size_t first = begin; first < end; first += SplitBlock::size) {
      fill(blocks, blends, first);
      for (auto& own : std::span(slopes).first(rules)) own.assign(blends.size(), {});
      const SplitBlock independent = events_.empty() ? SplitBlock() : product_of(independent_, blocks);
      std::array mixed{events_.empty() ? SplitBlock::one() : SplitBlock(), SplitBlock()};
      for (const auto& [weight, sign, chances] : nodes_) {
        context.poll();
        const FlushedUnderflow flushed;
        SplitBlock product = SplitBlock::one(), later = independent;
        for (std::size_t i = 0; i < events_.size(); ++i) {
          before[i] = product;
          product.multiply_by_events(blocks[events_[i].claim], chances[i], events_[i].count.copies);
        }
        mixed[0].add(weight, product);
        mixed[1].add(sign * weight, product);
        for (std::size_t i = events_.size(); i-- > 0;) {
          const auto& [count, claim] = events_[i];
          later.multiply_by_events(blocks[claim], chances[i], count.copies - 1);
          before[i].multiply(later);
          slopes[0][claim].add(weight * count.copies * chances[i], before[i]);
          slopes[1][claim].add(sign * weight * count.copies * chances[i], before[i]);
          later.multiply_by_events(blocks[claim], chances[i], 1);
        }
      }
      for (std::size_t rule = 0; rule < rules; ++rule) {
        context.poll();
        const FlushedUnderflow flushed;
        hand_down(independent_, blocks, mixed.at(rule), slopes.at(rule));
        for (std::size_t blend = blends.size(); blend-- > 0;) {
          const SplitBlock& slope = slopes.at(rule)[blend];
          for (const auto& [share, leaves] : branches_[blend]) {
            SplitBlock scaled;
            scaled.add(share, slope);
            hand_down(leaves, blocks, scaled, slopes.at(rule));
          }
          const auto store = [&](Part part, Result& result) {
            Modes& out = rule == 0 ? result.modes : result.rule_change;
            if (!out.empty()) slope.store(part, std::span(out).subspan(first));
          };
          store(Part::extra, found[blend][0]);
          store(Part::extra, found[blend][1]);
          store(Part::base, found[blend][1]);
        }
      }
    }
  });
  return found;
}

}  // namespace tailtrain::multilevel
