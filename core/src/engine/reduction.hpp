/// The Hadamard product of many leaves, trains or vectors, in a TBB flow graph.
#pragma once

#include <functional>
#include <tailtrain/sdk/stages.hpp>

#include "base/context.hpp"

namespace tailtrain {

/// Calls `build_leaf(i)` for each leaf, and `multiply_pair(i, j)` to fold the product that starts at leaf j into the
/// one that starts at i, until that at 0 is the whole. They meet as a binary tree, or one after another where the
/// options say "sequential". Both run on many threads. Few products are alive at once, and their order is the same for
/// any thread count.
void run_reduction(std::size_t leaves, const std::function<void(std::size_t)>& build_leaf,
                   const std::function<void(std::size_t, std::size_t)>& multiply_pair, const Context& context);

/// The same on values: `multiply(left, right)` folds `right` into `left`.
template <class Build, class Multiply, class Factor = std::invoke_result_t<Build, std::size_t>>
Factor reduce(std::size_t leaves, const Build& build, const Multiply& multiply, const Context& context) {
  std::vector<std::unique_ptr<Factor>> products(leaves);
  run_reduction(
      leaves, [&](std::size_t leaf) { products[leaf] = std::make_unique<Factor>(build(leaf)); },
      [&](std::size_t left, std::size_t right) {
        multiply(*products[left], *products[right]);
        products[right].reset();
      },
      context);
  return std::move(*products.front());
}

struct Reduced {
  Train train;
  /// The sum of the L2 norms dropped at the leaves and the products. It bounds the L2 error as long as no
  /// leaf passes 1 in modulus, which holds for CFs.
  double discarded = 0;
  std::size_t peak_rank = 0;
};

/// For trains. Each leaf and each product is truncated by `rule`.
Reduced reduce_trains(std::size_t leaves, const std::function<Train(std::size_t)>& build_leaf,
                      const Truncator& truncator, const Truncation& rule, const Context& context);

/// Counts one more leaf in a plan's list.
void list_leaf(std::vector<LeafGroup>& groups, const LeafGroup& leaf);

}  // namespace tailtrain
