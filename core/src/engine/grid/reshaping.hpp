#pragma once

#include <tailtrain/treaty.hpp>

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// A row of the form `piecewise`, `truncated` or `mapped`: what it does to the pieces of its part, if it has one.
struct Reshaping {
  explicit Reshaping(const RowComposition& made);

  /// The pieces of the row that these of its part become.
  [[nodiscard]] std::vector<Piece> operator()(std::span<const Piece> pieces) const;

  /// All of the row's.
  std::vector<Atom> atoms;
  /// Those that the row names or its map makes; the part's own come with its pieces.
  std::vector<double> breakpoints;
  /// That the part lies in what is kept of it.
  double chance = 1;

 private:
  /// The stretches that are kept, and that rise.
  std::vector<PiecewiseLinear::Stretch> stretches_;
};

}  // namespace tailtrain::grid
