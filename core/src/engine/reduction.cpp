#include "engine/reduction.hpp"

#include <oneapi/tbb/flow_graph.h>
#include <oneapi/tbb/task_arena.h>

#include <map>
#include <memory>
#include <optional>

#include "tensor/algebra.hpp"

namespace tailtrain {
namespace {

/// The product of the leaves from `first` up to `end`. Messages are copied, so they share their train.
struct Partial {
  std::size_t first = 0, end = 0;
  std::shared_ptr<Reduced> product;
};

using Neighbours = std::pair<Partial, Partial>;

Partial partial_of(std::size_t first, std::size_t end, Truncated truncated) {
  const std::size_t rank = tensor::max_rank(truncated.train);
  return {first, end, std::make_shared<Reduced>(Reduced{std::move(truncated.train), truncated.discarded, rank})};
}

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

  /// The trains that wait and could pile up. In a tree each running task holds up at most one a level.
  [[nodiscard]] std::size_t backlog() const { return sequential_ ? waiting_.size() : 0; }

  Reduced take_result() {
    // A graph inside a cancelled parallel loop stops without an exception of its own.
    if (waiting_.empty() || waiting_.begin()->first != 0 || waiting_.begin()->second.end != leaves_) {
      throw Error(Fault::cancelled, "stopped on request");
    }
    return std::move(*waiting_.begin()->second.product);
  }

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

Reduced reduce(std::size_t leaves, const std::function<Train(std::size_t)>& build_leaf, const Truncator& truncator,
               const Truncation& rule, const Context& context) {
  if (leaves == 0) throw Error(Fault::failed, "a product of tensor trains needs at least one of them");
  const auto leaf = [&](std::size_t index) {
    context.poll();
    return partial_of(index, index + 1, truncator.truncate(build_leaf(index), rule));
  };
  if (leaves == 1) return std::move(*leaf(0).product);

  const auto product = [&](const Neighbours& pair) {
    context.poll();
    const Reduced& left = *pair.first.product;
    const Reduced& right = *pair.second.product;
    Partial joined = partial_of(pair.first.first, pair.second.end, truncator.multiply(left.train, right.train, rule));
    joined.product->discarded += left.discarded + right.discarded;
    joined.product->peak_rank = std::max({joined.product->peak_rank, left.peak_rank, right.peak_rank});
    return joined;
  };

  // build -> match <-> multiply. `match` alone holds state, and asks for leaves as room comes free.
  namespace flow = tbb::flow;
  flow::graph graph;
  flow::function_node<std::size_t, Partial> build(graph, flow::unlimited, leaf);
  flow::function_node<Neighbours, Partial> multiply(graph, flow::unlimited, product);

  Pairing pairing(leaves, context.options().reduction == "sequential");
  // Two tasks a thread, so that none idles while `match` runs.
  const auto room = 2 * static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  const std::size_t first_leaves = std::min(room, leaves);
  std::size_t next_leaf = first_leaves;
  std::size_t running = first_leaves;
  std::size_t finished = 0;
  flow::function_node<Partial> match(graph, flow::serial, [&](const Partial& arrived) {
    context.progress("multiplying", static_cast<double>(++finished) / static_cast<double>(2 * leaves - 1));
    if (const auto pair = pairing.meet(arrived)) {
      multiply.try_put(*pair);
    } else {
      --running;
    }
    for (; next_leaf < leaves && running + pairing.backlog() < room; ++running) build.try_put(next_leaf++);
  });
  flow::make_edge(build, match);
  flow::make_edge(multiply, match);

  for (std::size_t index = 0; index < first_leaves; ++index) build.try_put(index);
  graph.wait_for_all();
  return pairing.take_result();
}

}  // namespace tailtrain
