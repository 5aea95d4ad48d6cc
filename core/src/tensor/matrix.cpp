#include <Eigen/Eigenvalues>
#include <optional>
#include <tailtrain/tensor/matrix.hpp>

#include "tensor/householder.hpp"
#include "tensor/round.hpp"

namespace tailtrain::tensor {
namespace {

auto as_eigen(Matrix& matrix) { return Eigen::MatrixXcd::Map(matrix.data.data(), matrix.rows, matrix.columns); }

bool is_contiguous(const MatrixView& matrix) { return matrix.row_step == 1 && matrix.column_step == matrix.rows; }

Core as_core(const MatrixView& matrix, Index left, Index right) {
  Core core(left, right);
  if (is_contiguous(matrix) && !matrix.conjugate) {
    std::copy_n(matrix.data, core.data.size(), core.data.begin());
    return core;
  }
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = 0; i < matrix.rows; ++i) core.data[i + matrix.rows * j] = matrix(i, j);
  }
  return core;
}

/// How many directions must stay so that `dropped`, with the `squares` of the others added, is at most 1.
Index directions_to_keep(const Eigen::VectorXd& squares, Index at_least, double& dropped) {
  Index keep = squares.size();
  while (keep > at_least && dropped + squares[keep - 1] <= 1) dropped += squares[--keep];
  return keep;
}

/// A lone column is its own basis. Empty for any other matrix, and for one whose scale needs care.
std::optional<Factors> of_one_column(const MatrixView& matrix) {
  const double norm = matrix.columns == 1 ? frobenius_norm(matrix) : 0;
  if (!(norm > 1 / tame_square && norm < tame_square)) return {};
  Factors factors{{matrix.rows, 1}, {1, 1, {norm}}};
  for (Index i = 0; i < matrix.rows; ++i) factors.basis(i, 0) = matrix(i, 0) / norm;
  return factors;
}

}  // namespace

Matrix identity(Index size) {
  Matrix result{size, size};
  as_eigen(result).diagonal().setOnes();
  return result;
}

Matrix product(const MatrixView& a, const MatrixView& b) {
  Matrix result{a.rows, b.columns};
  add_product(a, b, result.data.data(), a.rows);
  return result;
}

double frobenius_norm(const MatrixView& matrix) {
  const Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic> steps(matrix.column_step, matrix.row_step);
  const auto entries = Eigen::MatrixXcd::Map(matrix.data, matrix.rows, matrix.columns, steps);
  const double square =
      is_contiguous(matrix) ? Eigen::VectorXcd::Map(matrix.data, entries.size()).squaredNorm() : entries.squaredNorm();
  const double norm = square > underflow_square && std::isfinite(square) ? std::sqrt(square) : entries.hypotNorm();
  if (!std::isfinite(norm)) throw Error(Fault::failed, "a tensor train holds a NaN or an infinity");
  return norm;
}

MatrixView slice(const Core& core, Index bit) {
  const auto left = static_cast<Index>(core.left);
  return {core.data.data() + left * bit, left, static_cast<Index>(core.right), 1, 2 * left};
}

MatrixView left_unfolding(const Core& core) {
  return {core.data.data(), static_cast<Index>(2 * core.left), static_cast<Index>(core.right)};
}

MatrixView right_unfolding(const Core& core) {
  return {core.data.data(), static_cast<Index>(core.left), static_cast<Index>(2 * core.right)};
}

Core from_left_unfolding(const MatrixView& matrix) { return as_core(matrix, matrix.rows / 2, matrix.columns); }
Core from_right_unfolding(const MatrixView& matrix) { return as_core(matrix, matrix.rows, matrix.columns / 2); }

Factors pivoted_qr(const MatrixView& matrix, double tolerance) {
  if (auto factors = of_one_column(matrix)) return std::move(*factors);
  Householder qr(matrix, tolerance);
  return {qr.basis(qr.rank()), qr.weights(), qr.dropped()};
}

// Two pivoted QRs (Stewart's QLP) sort the directions by size. Only the few beside the cut must then be told apart,
// and they are so near in size that their Gram matrix can do it. Squares are in units of the tolerance's.
Factors truncated_basis(const MatrixView& matrix, double tolerance) {
  if (tolerance < std::numeric_limits<double>::min() || matrix.columns == 1) return pivoted_qr(matrix, 0);
  const Householder rows(matrix.adjoint(), first_qr_share * tolerance);
  const Matrix sorted = rows.weights();
  if (auto factors = of_one_column(sorted.adjoint())) return {std::move(factors->basis), {}, rows.dropped()};
  Householder columns(sorted.adjoint(), 0);
  Matrix triangle = columns.weights();
  auto directions = as_eigen(triangle);
  directions *= 1 / tolerance;
  const Eigen::VectorXd squares = directions.rowwise().squaredNorm();

  double dropped = std::pow(rows.dropped() / tolerance, 2);
  double trial = dropped;
  const Index cut = directions_to_keep(squares, 1, trial);
  Index first = cut;
  while (first > std::max<Index>(cut - beside_cut, 0) && squares[first - 1] < surely_kept_square) --first;
  const Index end = first == cut ? cut : std::min(cut + beside_cut, squares.size());
  directions_to_keep(squares, end, dropped);

  Matrix basis = columns.basis(end);
  if (end - first > 1) {
    using Gram = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, 0, 2 * beside_cut, 2 * beside_cut>;
    const auto doubtful = directions.middleRows(first, end - first);
    // Negated, so that the largest comes first.
    const Eigen::SelfAdjointEigenSolver<Gram> gram(Gram(-doubtful.lazyProduct(doubtful.adjoint())));
    // Measured, since a small eigenvalue has few digits.
    const Eigen::VectorXd turned_squares = gram.eigenvectors().adjoint().lazyProduct(doubtful).rowwise().squaredNorm();
    const Index kept = directions_to_keep(turned_squares, first == 0 ? 1 : 0, dropped);
    const Matrix turned =
        product({&basis(0, first), basis.rows, end - first}, {gram.eigenvectors().data(), end - first, kept});
    std::ranges::copy(turned.data, &basis(0, first));
    basis.columns = first + kept;
    basis.data.resize(basis.rows * basis.columns);
  }
  return {std::move(basis), {}, std::sqrt(dropped) * tolerance};
}

Factors truncated_svd(const MatrixView& matrix, double tolerance) {
  Factors factors = truncated_basis(matrix, tolerance);
  factors.weights = product(factors.basis.adjoint(), matrix);
  return factors;
}

Matrix triangular_factor(const MatrixView& matrix) {
  return matrix.columns == 1 ? Matrix{1, 1, {frobenius_norm(matrix)}} : Householder::triangle_of(matrix);
}

}  // namespace tailtrain::tensor
