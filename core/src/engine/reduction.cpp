#include "engine/reduction.hpp"

#include <oneapi/tbb/flow_graph.h>

#include <map>
#include <optional>
#include <tailtrain/tensor/algebra.hpp>

#include "base/threads.hpp"

namespace tailtrain {
namespace {

/// The product of the leaves from `first` up to `end`.
struct Partial {
  std::size_t first = 0, end = 0;
};

using Neighbours = std::pair<Partial, Partial>;

/// Says which partial products meet, from their indices alone, so that no result depends on timing.
class Pairing {
 public:
  Pairing(std::size_t leaves, bool sequential) : leaves_(leaves), sequential_(sequential) {}

  /// The pair that `arrived` completes. Otherwise it waits for its neighbour.
  std::optional<Neighbours> meet(const Partial& arrived) {
    const auto after = waiting_.upper_bound(arrived.first);
    if (after != waiting_.end() && joins(arrived, after->second)) {
      return Neighbours{arrived, waiting_.extract(after).mapped()};
    }
    if (after != waiting_.begin() && joins(std::prev(after)->second, arrived)) {
      return Neighbours{waiting_.extract(std::prev(after)).mapped(), arrived};
    }
    waiting_.emplace(arrived.first, arrived);
    return {};
  }

  /// The products that wait and could pile up. In a tree each running task holds up at most one a level.
  [[nodiscard]] std::size_t backlog() const { return sequential_ ? waiting_.size() : 0; }

  [[nodiscard]] bool done() const { return waiting_.contains(0) && waiting_.at(0).end == leaves_; }

 private:
  [[nodiscard]] bool joins(const Partial& left, const Partial& right) const {
    if (left.end != right.first) return false;
    if (sequential_) return left.first == 0;
    const std::size_t size = left.end - left.first;
    return left.first % (2 * size) == 0 && right.end == std::min(right.first + size, leaves_);
  }

  std::size_t leaves_;
  bool sequential_;
  std::map<std::size_t, Partial> waiting_;
};

}  // namespace

void run_reduction(std::size_t leaves, const std::function<void(std::size_t)>& build_leaf,
                   const std::function<void(std::size_t, std::size_t)>& multiply_pair, const Context& context) {
  if (leaves == 0) throw Error(Fault::failed, "a product needs at least one leaf");
  const auto leaf = [&](std::size_t index) {
    context.poll();
    build_leaf(index);
    return Partial{index, index + 1};
  };
  if (leaves == 1) return static_cast<void>(leaf(0));
  const auto product = [&](const Neighbours& pair) {
    context.poll();
    multiply_pair(pair.first.first, pair.second.first);
    return Partial{pair.first.first, pair.second.end};
  };

  Pairing pairing(leaves, context.options().reduction == "sequential");
  std::size_t finished = 0;
  const auto meet = [&](const Partial& arrived) {
    context.progress("multiplying", static_cast<double>(++finished) / static_cast<double>(2 * leaves - 1));
    return pairing.meet(arrived);
  };
  if (!may_use_tbb()) {
    for (std::size_t index = 0; index < leaves; ++index) {
      for (auto pair = meet(leaf(index)); pair;) pair = meet(product(*pair));
    }
    return;
  }

  // build -> match <-> multiply. `match` alone holds state, and asks for leaves as room comes free.
  namespace flow = tbb::flow;
  flow::graph graph;
  flow::function_node<std::size_t, Partial> build(graph, flow::unlimited, leaf);
  flow::function_node<Neighbours, Partial> multiply(graph, flow::unlimited, product);

  // Two tasks a thread, so that none idles while `match` runs.
  const std::size_t room = 2 * threads_at_work();
  const std::size_t first_leaves = std::min(room, leaves);
  std::size_t next_leaf = first_leaves;
  std::size_t running = first_leaves;
  flow::function_node<Partial> match(graph, flow::serial, [&](const Partial& arrived) {
    const auto pair = meet(arrived);
    if (!pair) --running;
    for (; next_leaf < leaves && running + pairing.backlog() < room; ++running) build.try_put(next_leaf++);
    // A thread takes its latest task first. So the product, which others wait for, goes on where its factor is cached.
    if (pair) multiply.try_put(*pair);
  });
  flow::make_edge(build, match);
  flow::make_edge(multiply, match);

  for (std::size_t index = 0; index < first_leaves; ++index) build.try_put(index);
  graph.wait_for_all();
  // A graph inside a cancelled parallel loop stops without an exception of its own.
  if (!pairing.done()) throw Error(Fault::cancelled, "stopped on request");
}

Reduced reduce_trains(std::size_t leaves, const std::function<Train(std::size_t)>& build_leaf,
                      const Truncator& truncator, const Truncation& rule, const Context& context) {
  const auto reduced = [](Truncated truncated, double discarded, std::size_t peak_rank) {
    peak_rank = std::max(peak_rank, tensor::max_rank(truncated.train));
    return Reduced{std::move(truncated.train), truncated.discarded + discarded, peak_rank};
  };
  const auto build = [&](std::size_t leaf) { return reduced(truncator.truncate(build_leaf(leaf), rule), 0, 0); };
  const auto multiply = [&](Reduced& left, const Reduced& right) {
    left = reduced(truncator.multiply(left.train, right.train, rule), left.discarded + right.discarded,
                   std::max(left.peak_rank, right.peak_rank));
  };
  return reduce(leaves, build, multiply, context);
}

void list_leaf(std::vector<LeafGroup>& groups, const LeafGroup& leaf) {
  if (groups.empty() || groups.back().name != leaf.name || groups.back().builder != leaf.builder)
    return groups.push_back(leaf);
  groups.back().rows += leaf.rows;
  groups.back().leaves += leaf.leaves;
}

}  // namespace tailtrain
