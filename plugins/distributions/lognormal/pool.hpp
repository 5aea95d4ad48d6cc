/// Many lognormals at the cost of one. With a = -z, K / z is the Poisson integral of its real part on the
/// imaginary axis, Q(omega) = Im K(i omega) / omega:
///   K(z) = (z / pi) * integral of Q(exp y) / cosh(y - log a) dy.
/// Q is a sum over the rows, and each row's is one function of sigma and of log(omega mean). So the rows are spread
/// on a grid of those two, and one convolution gives Q for all of them.
#pragma once

#include <memory>

#include "lognormal/table.hpp"

namespace tailtrain::builtin {

class LognormalPool {
 public:
  static constexpr std::size_t sigma_panels = 6;
  /// A range of sigma costs a pool about what the tables of this many rows do.
  static constexpr std::size_t fewest_rows = 24;
  /// The range that holds a sigma, or else `sigma_panels`.
  static std::size_t panel_of(double sigma);

  /// Moves into a pool those of the rows that are many and alike, if any are. Their scales are positive and finite.
  static std::unique_ptr<const LognormalPool> take_from(std::vector<LognormalRow>& rows);

  /// Each row has a panel, and a mean below 2^exponent.
  LognormalPool(std::vector<LognormalRow> rows, int exponent) : rows_(std::move(rows)), exponent_(exponent) {}

  /// The sum of the rows' CGFs, for a finite z with Re z <= 0.
  [[nodiscard]] Complex operator()(Complex z) const;

 private:
  [[nodiscard]] std::vector<double> add_rows() const;
  [[nodiscard]] Complex by_table(Complex z) const;

  std::vector<LognormalRow> rows_;
  int exponent_;
  /// Q at the nodes, in units of 2^exponent. At the first it is the mean.
  Lazy<std::vector<double>> phases_;
  /// For a z far past the largest row's frequencies.
  Lazy<std::unique_ptr<const LognormalTable>> table_;
};

}  // namespace tailtrain::builtin
