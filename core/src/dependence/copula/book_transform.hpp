#pragma once

#include "dependence/copula/division.hpp"
#include "dependence/copula/transform/large_obligors.hpp"
#include "dependence/copula/transform/sector_table.hpp"

namespace tailtrain::copula {

/// E exp(z (the obligors' losses)) on a band, as a mean over the factors.
///
/// Small obligors add to one series. A sector whose factor has a part of its own is tabled with that part integrated.
/// So are the large obligors of any other where the nodes are many; else they are multiplied at each node.
class BookTransform {
 public:
  struct Mean {
    /// The weighted sum over each class of nodes.
    Rows by_class;
    /// What the tables may leave in a probability, and how many samples they took on average.
    double table_error = 0, table_rows = 0;
  };

  /// With `slopes`, it can `pull`. All outlive it.
  BookTransform(const Book& book, const Plan& plan, const Rule& rule, const Division& division, bool slopes,
                const Context& context);

  [[nodiscard]] Mean mean() const;
  /// For each row, Re of the sum over k of kernel[k] E[row exp(z_k X)]. The first columns hold that of the first kernel
  /// by class, and one for each further kernel follows.
  [[nodiscard]] Matrix pull(const Rows& kernels) const;

 private:
  class Slice;
  class Puller;

  /// How many nodes are taken at once.
  [[nodiscard]] std::size_t batch() const;

  const Book& book_;
  const Plan& plan_;
  const Rule& rule_;
  const Division& division_;
  const Context& context_;
  bool slopes_;
  Shapes shapes_;
  Axis axis_;
  /// Row n holds (z unit)^n.
  Rows powers_;
  std::vector<double> emphasis_;
  LargeObligors::StairCache stairs_;
  std::vector<LargeObligors> large_;
};

}  // namespace tailtrain::copula
