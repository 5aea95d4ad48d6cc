/// Cores as matrices, and the factorisations that the algebra rests on.
#pragma once

#include <Eigen/Core>

#include "tensor/kernels.hpp"

namespace tailtrain::tensor {

using Matrix = Eigen::MatrixXcd;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();

inline View view(const Matrix& matrix) { return {matrix.data(), matrix.rows(), matrix.cols(), 1, matrix.rows()}; }

/// The left x right matrix of one bit.
inline View slice(const Core& core, Index bit) {
  const auto left = static_cast<Index>(core.left);
  return {core.data.data() + left * bit, left, static_cast<Index>(core.right), 1, 2 * left};
}

/// Rows (a, bit), columns b.
inline View tall(const Core& core) {
  const auto rows = static_cast<Index>(2 * core.left);
  return {core.data.data(), rows, static_cast<Index>(core.right), 1, rows};
}

/// Rows a, columns (bit, b).
inline View wide(const Core& core) {
  const auto rows = static_cast<Index>(core.left);
  return {core.data.data(), rows, static_cast<Index>(2 * core.right), 1, rows};
}

Core core_of_tall(const View& matrix);
Core core_of_wide(const View& matrix);

Matrix product(const View& a, const View& b);
/// The Frobenius norm, safe from overflow. Throws `Fault::failed` on a NaN or an infinity.
double frobenius(const View& matrix);

/// A matrix as basis * weights, but for a part of norm `dropped`. The basis has at least one column, and
/// its columns are orthonormal.
struct Factors {
  Matrix basis;
  Matrix weights;
  double dropped = 0;
};

/// Householder QR with column pivoting, which stops once the rest is within `tolerance`.
Factors pivoted_qr(const View& matrix, double tolerance);

/// The truncated singular value decomposition: the narrowest basis that leaves at most `tolerance`.
Factors principal_part(const View& matrix, double tolerance);

}  // namespace tailtrain::tensor
