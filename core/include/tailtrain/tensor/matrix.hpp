/// Cores as matrices, and the factorisations that the algebra rests on.
#pragma once

#include <tailtrain/types.hpp>

namespace tailtrain::tensor {

using Index = std::ptrdiff_t;

/// A matrix in another's memory: entry (i, j) is data[i * row_step + j * column_step].
struct MatrixView {
  const Complex* data = nullptr;
  Index rows = 0, columns = 0;
  Index row_step = 1, column_step = rows;
  bool conjugate = false;

  [[nodiscard]] MatrixView transposed() const { return {data, columns, rows, column_step, row_step, conjugate}; }
  [[nodiscard]] MatrixView adjoint() const { return {data, columns, rows, column_step, row_step, !conjugate}; }
  [[nodiscard]] Complex operator()(Index i, Index j) const {
    const Complex entry = data[i * row_step + j * column_step];
    return conjugate ? std::conj(entry) : entry;
  }
};

/// Column-major. It is not Eigen's, whose allocator changes with a plugin's -march.
struct Matrix {
  Index rows = 0, columns = 0;
  std::vector<Complex> data = std::vector<Complex>(rows * columns);

  Complex& operator()(Index i, Index j) { return data[i + rows * j]; }
  Complex operator()(Index i, Index j) const { return data[i + rows * j]; }
  operator MatrixView() const { return {data.data(), rows, columns}; }
  [[nodiscard]] MatrixView transposed() const { return MatrixView(*this).transposed(); }
  [[nodiscard]] MatrixView adjoint() const { return MatrixView(*this).adjoint(); }
};

Matrix identity(Index size);
Matrix product(const MatrixView& a, const MatrixView& b);
/// Safe from overflow. Throws `Fault::failed` on a NaN or an infinity.
double frobenius_norm(const MatrixView& matrix);

/// The left x right matrix of one bit.
MatrixView slice(const Core& core, Index bit);
/// Rows (a, bit), columns b.
MatrixView left_unfolding(const Core& core);
/// Rows a, columns (bit, b).
MatrixView right_unfolding(const Core& core);
Core from_left_unfolding(const MatrixView& matrix);
Core from_right_unfolding(const MatrixView& matrix);

/// A matrix as basis * weights, but for a part of norm `dropped`. The basis has at least one column, and
/// its columns are orthonormal.
struct Factors {
  Matrix basis;
  Matrix weights;
  double dropped = 0;
};

/// Householder QR with column pivoting, which stops once the rest is within `tolerance`.
Factors pivoted_qr(const MatrixView& matrix, double tolerance);
/// The narrowest basis that leaves at most `tolerance`. Only the directions near the cut are singular vectors.
Factors truncated_svd(const MatrixView& matrix, double tolerance);

}  // namespace tailtrain::tensor
