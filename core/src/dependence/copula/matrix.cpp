#include "dependence/copula/matrix.hpp"

#include <Eigen/Eigenvalues>

#include "base/lanes.hpp"

namespace tailtrain::copula {

Matrix transposed(const Matrix& a) {
  Matrix turned{a.columns, a.rows};
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < a.columns; ++j) turned(j, i) = a(i, j);
  }
  return turned;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix product{a.rows, b.columns};
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t k = 0; k < a.columns; ++k) {
      for (std::size_t j = 0; j < b.columns; ++j) product(i, j) += a(i, k) * b(k, j);
    }
  }
  return product;
}

TAILTRAIN_VECTORISED double inner_product(std::span<const double> a, std::span<const double> b) {
  Lanes sums{};
  std::size_t i = 0;
  for (; i + lane_count <= a.size(); i += lane_count)
    sums += *reinterpret_cast<const Lanes*>(&a[i]) * *reinterpret_cast<const Lanes*>(&b[i]);
  double sum = sums[0] + sums[1] + (sums[2] + sums[3]);
  for (; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

TAILTRAIN_VECTORISED void combine_rows(const Matrix& a, std::size_t first, std::span<const double> weights,
                                       std::span<double> out) {
  std::size_t j = 0;
  for (; j + lane_count <= a.columns; j += lane_count) {
    Lanes sum{};
    for (std::size_t i = first; i < a.rows; ++i) sum += weights[i] * *reinterpret_cast<const Lanes*>(&a.row(i)[j]);
    *reinterpret_cast<Lanes*>(&out[j]) = sum;
  }
  for (; j < a.columns; ++j) {
    double sum = 0;
    for (std::size_t i = first; i < a.rows; ++i) sum += weights[i] * a(i, j);
    out[j] = sum;
  }
}

Eigensystem::Eigensystem(const Matrix& symmetric) : vectors{symmetric.rows, symmetric.rows} {
  const auto size = static_cast<Eigen::Index>(symmetric.rows);
  if (size == 0) return;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::Map<const Eigen::MatrixXd>(symmetric.entries.data(), size, size));
  for (Eigen::Index j = size; j-- > 0;) {
    for (Eigen::Index i = 0; i < size; ++i) vectors(i, values.size()) = solver.eigenvectors()(i, j);
    values.push_back(solver.eigenvalues()(j));
  }
}

Matrix Eigensystem::root(double floor) const {
  Matrix root{vectors.rows,
              static_cast<std::size_t>(std::ranges::count_if(values, [&](double v) { return v > floor; }))};
  for (std::size_t i = 0; i < root.rows; ++i) {
    for (std::size_t j = 0; j < root.columns; ++j) root(i, j) = vectors(i, j) * std::sqrt(values[j]);
  }
  return root;
}

}  // namespace tailtrain::copula
