#include "tensor/matrix.hpp"

#include <tailtrain/error.hpp>

#include "tensor/householder.hpp"

namespace tailtrain::tensor {
namespace {

void copy_by_columns(const View& matrix, Complex* out) {
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = 0; i < matrix.rows; ++i) *out++ = matrix(i, j);
  }
}

double sum_of_squares(const View& matrix, double scale) {
  double sum = 0;
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = 0; i < matrix.rows; ++i) sum += std::norm(scale * matrix(i, j));
  }
  return sum;
}

/// One-sided Jacobi: turns the columns of `x` until they are orthogonal, and those of `follower` with them.
void turn_apart(Matrix& x, Matrix& follower) {
  // The error is measured afterwards, so a rough convergence costs no accuracy.
  constexpr double orthogonal = 1e-2;
  constexpr int max_sweeps = 8;
  bool turned = true;
  for (int sweep = 0; turned && sweep < max_sweeps; ++sweep) {
    turned = false;
    for (Index p = 0; p < x.cols(); ++p) {
      for (Index q = p + 1; q < x.cols(); ++q) {
        const double pp = x.col(p).squaredNorm();
        const double qq = x.col(q).squaredNorm();
        const Complex pq = x.col(p).dot(x.col(q));
        if (std::norm(pq) <= std::max(orthogonal * orthogonal * pp * qq, epsilon * epsilon)) continue;
        const double size = std::sqrt(std::norm(pq));
        // This angle leaves the longer column first.
        const double angle = std::atan2(2 * size, pp - qq) / 2;
        const double cosine = std::cos(angle);
        const Complex sine = std::sin(angle) * pq / size;
        for (Matrix* matrix : {&x, &follower}) {
          for (Index i = 0; i < matrix->rows(); ++i) {
            const Complex first = (*matrix)(i, p);
            (*matrix)(i, p) = cosine * first + std::conj(sine) * (*matrix)(i, q);
            (*matrix)(i, q) = cosine * (*matrix)(i, q) - sine * first;
          }
        }
        turned = true;
      }
    }
  }
}

/// How many columns must stay so that `dropped`, with the squares of the others added, is at most 1.
Index columns_to_keep(const Matrix& x, Index at_least, double& dropped) {
  Index keep = x.cols();
  for (; keep > at_least && dropped + x.col(keep - 1).squaredNorm() <= 1; --keep) {
    dropped += x.col(keep - 1).squaredNorm();
  }
  return keep;
}

}  // namespace

Core core_of_tall(const View& matrix) {
  Core core(matrix.rows / 2, matrix.columns);
  copy_by_columns(matrix, core.data.data());
  return core;
}

Core core_of_wide(const View& matrix) {
  Core core(matrix.rows, matrix.columns / 2);
  copy_by_columns(matrix, core.data.data());
  return core;
}

Matrix product(const View& a, const View& b) {
  Matrix result = Matrix::Zero(a.rows, b.columns);
  add_product(a, b, result.data(), a.rows);
  return result;
}

double frobenius(const View& matrix) {
  double scale = 1;
  double sum = sum_of_squares(matrix, scale);
  if (sum < 0x1p-800 || sum > 0x1p800) {
    scale = sum < 1 ? 0x1p600 : 0x1p-600;
    sum = sum_of_squares(matrix, scale);
  }
  const double norm = std::sqrt(sum) / scale;
  if (!std::isfinite(norm)) throw Error(Fault::failed, "a tensor train holds a NaN or an infinity");
  return norm;
}

Factors pivoted_qr(const View& matrix, double tolerance) {
  Householder qr(matrix, tolerance);
  return {qr.basis(qr.rank()), qr.weights(), qr.dropped()};
}

// Two pivoted QRs (Stewart's QLP) sort the directions by size. Only the few beside the cut must then be
// told apart, so Jacobi's rotations run on those alone.
Factors principal_part(const View& matrix, double tolerance) {
  constexpr double first_share = 0.25;
  constexpr Index beside_cut = 4;
  if (tolerance < std::numeric_limits<double>::min()) return pivoted_qr(matrix, 0);
  const Householder rows(matrix.adjoint(), first_share * tolerance);
  const Matrix narrowed = rows.weights();
  Householder columns(view(narrowed).adjoint(), 0);
  const Matrix sizes = columns.weights().adjoint() * (1 / tolerance);

  double dropped = std::pow(rows.dropped() / tolerance, 2);
  double trial = dropped;
  const Index cut = columns_to_keep(sizes, 1, trial);
  // A direction far above the tolerance stays, however it is turned.
  constexpr double far_above = 100;
  Index first = cut;
  while (first > std::max<Index>(cut - beside_cut, 0) && sizes.col(first - 1).squaredNorm() < far_above) --first;
  const Index end = first == cut ? cut : std::min(cut + beside_cut, sizes.cols());
  columns_to_keep(sizes, end, dropped);

  Matrix basis = columns.basis(end);
  Matrix doubtful = sizes.middleCols(first, end - first);
  Matrix turned = basis.rightCols(end - first);
  turn_apart(doubtful, turned);
  const Index kept = columns_to_keep(doubtful, first == 0 ? 1 : 0, dropped);
  basis.conservativeResize(Eigen::NoChange, first + kept);
  basis.rightCols(kept) = turned.leftCols(kept);
  Matrix weights = product(view(basis).adjoint(), matrix);
  return {std::move(basis), std::move(weights), std::sqrt(dropped) * tolerance};
}

}  // namespace tailtrain::tensor
