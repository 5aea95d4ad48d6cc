/// Each blend's own atoms and pieces, put on a grid so that each value keeps its mean.
#pragma once

#include "engine/grid/loss_tree.hpp"
#include "law/law.hpp"

namespace tailtrain::grid {

/// Node k lies at k * step. A draw beyond an end counts as that end.
struct Rounding {
  double step = 1, lower = 0, upper = 0;
  /// As in `GridRequest`.
  double relative = 0, absolute = 0, misplacement = 0;
};

struct NodeMass {
  std::int64_t node = 0;
  double mass = 0;
};

/// Masses on a run of nodes.
struct Run {
  std::int64_t first = 0;
  std::vector<double> masses;

  void add(const Run& other, double factor);
  /// The same law on a grid of twice the step.
  [[nodiscard]] Run coarser() const;
};

/// By how much rounded masses may be off: absolutely, as a share of each tail, and as a shift of each draw.
struct Misfit {
  double doubt = 0, relative = 0, misplacement = 0;
};

struct RoundedPiece {
  /// Between the ends, and without the piece's share.
  Run run;
  /// Beside what the `Rounding` allows.
  Misfit misfit = {};
};
RoundedPiece round_piece(const Piece& piece, const GridBuilder& builder, const Rounding& rounding);

struct RoundedBlend {
  std::vector<NodeMass> atoms;
  Run pieces;
  /// The share of the pieces that a grid of twice the step does not resolve, on that grid.
  Run sharp;

  [[nodiscard]] RoundedBlend coarser() const;
  /// The log of the sum of mass * exp(tilt * node), over the nodes from `from` to `to`.
  [[nodiscard]] double log_moment(double tilt, double from = -infinity, double to = infinity) const;
};

struct RoundedTree {
  RoundedTree(const LossTree& tree, const GridBuilder& builder, const Rounding& rounding, bool with_sharp);

  std::vector<RoundedBlend> blends;
  /// The absolute error that the builder and the plugins may leave in a probability, and its share that spares the
  /// atoms.
  double doubt = 0, piece_doubt = 0;
  /// The most that any draw is off by, as in `Rounding`.
  double relative = 0, misplacement = 0;
  /// Whether every atom lies on a node.
  bool atoms_on_nodes = true;
};

/// Calls visit(row, mean) for each atom or piece that reaches past this end, with the mean that the cut takes off the
/// sum. Unless it is `by_row`, a pool is one piece.
void for_each_cut_off(const LossTree& tree, const GridBuilder& builder, const Rounding& rounding, Tail end, bool by_row,
                      const std::function<void(std::size_t, Estimate)>& visit);

}  // namespace tailtrain::grid
