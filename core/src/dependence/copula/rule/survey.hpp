/// What the first cumulants, given the factors, tell of a book.
#pragma once

#include "dependence/copula/transform/series_table.hpp"

namespace tailtrain::copula {

/// Whether a book has too many factors for a product rule.
bool is_sampled(const Book& book);

/// The first four cumulants in multiples of some unit, and then the log of the chance of atoms.
using Cumulants = std::array<double, 8>;

/// About the normal score of P(X > x) with side 1, or of P(X < x) with side -1: that of a Poisson law with these
/// cumulants. A normal law would put a large loan's default out of reach.
double tail_score(const Cumulants& given, double x, double side);

class Survey {
 public:
  /// Both outlive it.
  Survey(const Book& book, Context& context);

  /// The exact mean, and the higher cumulants by a rule over the factors.
  [[nodiscard]] const Outline& outline() const { return outline_; }
  /// Rough values for X - shift.
  [[nodiscard]] double tail(double x, double side) const;
  [[nodiscard]] double quantile(double tail, double side) const;

  /// Each sector's cumulants over the shared part of its factor, at a whole score of the common one.
  const SectorSeries& table(int common_score);
  /// The same over the whole of it.
  [[nodiscard]] SectorSeries tabulate_whole(double common_score) const;
  /// Those of the rows that stay independent.
  [[nodiscard]] const Cumulants& others() const { return others_; }
  [[nodiscard]] double unit() const { return shapes_.unit; }
  /// What a table of series costs for each order.
  [[nodiscard]] double seconds_an_order() const { return seconds_to_tabulate(shapes_, axis_) / 4; }

 private:
  struct Node {
    double weight;
    Cumulants given;
  };

  [[nodiscard]] SectorSeries with_own_parts_mixed(SectorSeries raw) const;
  /// The central moments of orders 2 to 4, and the chance of atoms. Keeps the first rule's nodes.
  std::array<Estimate, 4> find_moments();
  void set_outline(std::array<Estimate, 4> moments);

  const Book& book_;
  Context& context_;
  double relative_;
  Shapes shapes_;
  Axis axis_;
  Cumulants others_{};
  std::map<int, SectorSeries> tables_;
  std::vector<Node> nodes_;
  Outline outline_;
};

}  // namespace tailtrain::copula
