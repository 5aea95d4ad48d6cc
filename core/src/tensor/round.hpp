/// The parts of rounding that are not installed.
#pragma once

#include <tailtrain/tensor/algebra.hpp>
#include <tailtrain/tensor/matrix.hpp>

namespace tailtrain::tensor {

/// The R of a QR.
Matrix triangular_factor(const MatrixView& matrix);
/// `truncated_svd`, which may leave out the weights.
Factors truncated_basis(const MatrixView& matrix, double tolerance);

void require_tolerance(const Truncation& rule);

/// The second sweep, on a train whose cores, but for the last, have orthonormal columns. What it has discarded already
/// must be orthogonal to it.
Truncated truncate_from_right(Truncated result, const Truncation& rule);

}  // namespace tailtrain::tensor
