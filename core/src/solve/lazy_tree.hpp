#pragma once

#include "base/context.hpp"
#include "engine/grid/loss_tree.hpp"

namespace tailtrain {

/// Takes the rows apart when first asked, once for all who work on their values.
class LazyTree {
 public:
  explicit LazyTree(grid::Rows rows) : rows_(std::move(rows)) {}

  [[nodiscard]] const grid::Rows& rows() const { return rows_; }
  /// Null where the rows cannot be taken apart, or are too many for the memory.
  std::shared_ptr<const grid::LossTree> get(Context& context);
  /// As `pool::pool_pieces`.
  std::shared_ptr<const grid::LossTree> pooled(Context& context);

 private:
  grid::Rows rows_;
  std::optional<std::shared_ptr<const grid::LossTree>> tree_, pooled_;
};

}  // namespace tailtrain
