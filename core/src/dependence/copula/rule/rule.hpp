/// Weighted values of the factors, whose sums stand for means.
#pragma once

#include <functional>

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/rule/design.hpp"
#include "dependence/copula/rule/sobol.hpp"

namespace tailtrain::copula {

struct RulePlan {
  /// No factor is taken further from 0.
  double reach = 0;
  /// For each of the book's dimensions. The common factor's is the last, and the only one that Sobol points use.
  std::vector<double> steps = {};
  /// A power of two. A scramble has eight times as many points where it has the most.
  std::size_t unit = 1;
  /// The points are then taken this many times over, and the first `summed` times are left out. Both are powers of two
  /// or 0, so a longer rule adds to a shorter one.
  std::size_t multiple = 1, summed = 0;
  std::uint64_t seed = 0;
};

struct RuleError {
  double total = 0;
  /// What a finer step along each axis would lessen. With Sobol points, their number and then the common factor's step.
  std::array<double, tuning::most_product_factors> by_axis{};
};

/// The trapezoid rule in each factor, or where they are many, scrambled Sobol points around the design points.
///
/// The common factor always has a trapezoid rule, whose values are the *slices*. Nodes fall in *classes*, by their
/// scramble and by whether they are odd along each axis. How the classes' sums differ tells the error.
class Rule {
 public:
  struct Slice {
    int index = 0;
    double score = 0, weight = 1;
  };
  /// For a few nodes: the shared part of each sector's factor, with a column for each node, and their weights.
  using Visitor = std::function<void(const Matrix& ys, std::span<const double> weights)>;

  /// `design` outlives it.
  Rule(const Book& book, const Design& design, RulePlan plan);

  [[nodiscard]] bool is_sampled() const { return sampled_; }
  [[nodiscard]] const std::vector<Slice>& slices() const { return slices_; }
  [[nodiscard]] std::size_t classes() const;
  /// A slice has nodes in so many classes, from `first_class` on.
  [[nodiscard]] std::size_t classes_a_slice() const { return classes() / (has_common_ ? 2 : 1); }
  [[nodiscard]] std::size_t first_class(const Slice& slice) const {
    return slice.index % 2 != 0 ? classes_a_slice() : 0;
  }
  /// The most nodes that are visited at once. Many sectors' tables are read from memory once for all of them.
  [[nodiscard]] std::size_t batch() const {
    return design_.loadings.rows > tuning::cached_sectors ? tuning::nodes_in_a_long_batch : tuning::nodes_in_a_batch;
  }
  [[nodiscard]] double nodes() const;
  /// What it costs to make them, and to look up a few numbers for each sector.
  [[nodiscard]] double seconds() const;
  /// A bound on the chance of the factors that lie out of reach.
  [[nodiscard]] double outside() const;

  /// The nodes of one of the slice's classes, counted from 0. Many threads may call it.
  void visit(const Slice& slice, std::size_t group, const Visitor& visitor, std::size_t least_batch = 0) const;
  [[nodiscard]] RuleError error(std::span<const double> by_class) const;

 private:
  class Batcher;
  /// A normal law that some of the points are drawn from, perhaps moved along the first axis with the contour.
  struct Cloud {
    std::vector<double> centre, deviations;
    std::size_t points;
    bool follows_contour = false;
  };

  [[nodiscard]] std::vector<Cloud> clouds(const Slice& slice) const;
  void visit_grid(const Slice& slice, std::size_t group, Batcher& batcher) const;
  void visit_points(const Slice& slice, std::size_t scramble, Batcher& batcher) const;

  const Design& design_;
  RulePlan plan_;
  std::size_t axes_;
  bool sampled_, has_common_;
  std::vector<Slice> slices_;
  double best_slice_ = 0;
  mutable std::once_flag has_points_;
  mutable SobolPoints points_;
};

}  // namespace tailtrain::copula
