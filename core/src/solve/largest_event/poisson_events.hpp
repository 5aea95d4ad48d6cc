#pragma once

#include "solve/lazy_tree.hpp"

namespace tailtrain::largest_event {

/// The rows that are a Poisson number of plain losses, as the tree of the whole sum holds them. Their events are one
/// Poisson stream, so a question costs little however many rows there are.
class PoissonEvents {
 public:
  PoissonEvents(LazyTree& tree, Context& context);

  /// As `grid::Rows` counts them, in order.
  [[nodiscard]] std::span<const std::size_t> rows() const;
  /// The expected number of events above x >= 0.
  [[nodiscard]] Estimate rate_above(double x, Accuracy accuracy, Context& context) const;
  [[nodiscard]] double upper() const { return upper_; }
  void list_amounts(std::vector<double>& amounts) const;

 private:
  /// Null where there are no such rows; and the second where they are too few to pool.
  std::shared_ptr<const grid::LossTree> tree_, pooled_;
  /// The amounts, the largest first, each with the mass of it and of those before it.
  std::vector<Atom> amounts_;
  double upper_ = 0;
};

}  // namespace tailtrain::largest_event
