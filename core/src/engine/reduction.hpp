#pragma once

#include <functional>
#include <tailtrain/sdk/stages.hpp>

#include "base/context.hpp"

namespace tailtrain {

struct Reduced {
  Train train;
  /// The sum of the L2 norms dropped at the leaves and the products. It bounds the L2 error as long as no
  /// leaf passes 1 in modulus, which holds for CFs.
  double discarded = 0;
  std::size_t peak_rank = 0;
};

/// The Hadamard product of `leaves` trains, in a TBB flow graph: as a binary tree, or one after another from
/// leaf 0 where the options say "sequential". `build_leaf` runs on many threads. Each leaf and each product
/// is truncated by `rule`. Memory is bounded however many leaves there are, and the result is the same for any
/// thread count.
Reduced reduce(std::size_t leaves, const std::function<Train(std::size_t)>& build_leaf, const Truncator& truncator,
               const Truncation& rule, const Context& context);

}  // namespace tailtrain
