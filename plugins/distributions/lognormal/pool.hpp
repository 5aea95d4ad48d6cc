/// Hundreds of lognormals at the cost of one. With a = -z, K / z is the Poisson integral of its real part on the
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
  /// Moves into pools those of the rows that are many and alike. Their scales are positive and finite.
  static std::vector<std::unique_ptr<const LognormalPool>> take_from(std::vector<LognormalRow>& rows);

  /// Each row has its sigma in `panel`, and a mean below 2^exponent.
  LognormalPool(std::vector<LognormalRow> rows, std::size_t panel, int exponent);

  /// The sum of the rows' CGFs, for a finite z with Re z <= 0.
  [[nodiscard]] Complex operator()(Complex z) const;

 private:
  [[nodiscard]] std::vector<double> add_rows() const;
  [[nodiscard]] Complex by_table(Complex z) const;

  std::vector<LognormalRow> rows_;
  std::size_t panel_;
  int exponent_;
  /// Q at the nodes, in units of 2^exponent. At the first it is the mean.
  Lazy<std::vector<double>> phases_;
  /// For a z far past the largest row's frequencies.
  Lazy<std::unique_ptr<const LognormalTable>> table_;
};

}  // namespace tailtrain::builtin
