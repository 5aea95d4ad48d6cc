#include "solve/lazy_tree.hpp"

#include "engine/pool/pooled_tree.hpp"
#include "solve/heuristics.hpp"

namespace tailtrain {

std::shared_ptr<const grid::LossTree> LazyTree::get(Context& context) {
  if (tree_) return *tree_;
  const auto rows = static_cast<double>(rows_.size());
  if (rows * heuristics::bytes_a_tree_row > heuristics::tree_memory_share * context.memory()) return tree_.emplace();
  context.work().spend(rows * heuristics::seconds_a_tree_row);
  auto made = grid::LossTree::of(rows_);
  return tree_.emplace(made ? std::make_shared<const grid::LossTree>(std::move(*made)) : nullptr);
}

std::shared_ptr<const grid::LossTree> LazyTree::pooled(Context& context) {
  if (pooled_) return *pooled_;
  const auto tree = get(context);
  return pooled_.emplace(tree ? pool::pool_pieces(tree, context) : nullptr);
}

}  // namespace tailtrain
