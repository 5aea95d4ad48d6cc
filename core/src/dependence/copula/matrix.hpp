/// The little dense algebra that factors need.
#pragma once

#include <span>
#include <vector>

namespace tailtrain::copula {

/// Row by row.
struct Matrix {
  std::size_t rows = 0, columns = 0;
  std::vector<double> entries = std::vector<double>(rows * columns);

  double& operator()(std::size_t i, std::size_t j) { return entries[i * columns + j]; }
  double operator()(std::size_t i, std::size_t j) const { return entries[i * columns + j]; }
  [[nodiscard]] std::span<const double> row(std::size_t i) const { return {entries.data() + i * columns, columns}; }
};

Matrix transposed(const Matrix& a);
Matrix operator*(const Matrix& a, const Matrix& b);
/// out = the sum over i from `first` on of weights[i] times row i.
void combine_rows(const Matrix& a, std::size_t first, std::span<const double> weights, std::span<double> out);
double inner_product(std::span<const double> a, std::span<const double> b);

/// Of a symmetric matrix, the largest first. The vectors are columns.
struct Eigensystem {
  std::vector<double> values;
  Matrix vectors;

  explicit Eigensystem(const Matrix& symmetric);
  /// R with R R^T the matrix, but for eigenvalues up to `floor`.
  [[nodiscard]] Matrix root(double floor) const;
};

}  // namespace tailtrain::copula
