#pragma once

#include "law/law.hpp"
#include "solve/lazy_tree.hpp"

namespace tailtrain {

/// The law of the largest single event among the rows, or of 0 where none is a loss. It gives tails, masses and
/// quantiles. Searches start from `spread`, the rough width of the sum. The rows' factor and `context` outlive it.
std::unique_ptr<Law> make_largest_event_law(LazyTree& tree, double spread, Context& context);

}  // namespace tailtrain
