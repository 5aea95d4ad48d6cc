#include "tensor/heuristics.hpp"
#include "tensor/kernels.hpp"

namespace tailtrain::tensor {

void add_kronecker(const Matrix& rows, MatrixView a, MatrixView b, Toward toward, Index bit, Matrix& stacked) {
  if (toward == Toward::left) {
    a = a.transposed();
    b = b.transposed();
  }
  const Index count = rows.rows;
  if (a.rows * a.columns * b.rows * b.columns <= most_formed_entries) {
    std::array<Complex, most_formed_entries> formed;
    Complex* entry = formed.data();
    for (Index j = 0; j < b.columns; ++j) {
      for (Index i = 0; i < a.columns; ++i) {
        for (Index n = 0; n < b.rows; ++n) {
          for (Index m = 0; m < a.rows; ++m) *entry++ = a(m, i) * b(n, j);
        }
      }
    }
    return add_product(rows, {formed.data(), a.rows * b.rows, a.columns * b.columns}, &stacked(bit * count, 0),
                       stacked.rows);
  }
  Matrix half = product({rows.data.data(), count * a.rows, b.rows}, b);
  for (Index j = 0; j < b.columns; ++j) {
    add_product({&half(0, j), count, a.rows}, a, &stacked(bit * count, j * a.columns), stacked.rows);
  }
}

Index StoredTrain::likely_rank(Index site) const { return std::min(rank(site), highest_likely_rank); }

Matrix StoredTrain::contract(Index site, Toward toward, const Matrix& rows) const {
  Matrix stacked{2 * rows.rows, rank(toward == Toward::right ? site + 1 : site)};
  for (Index bit = 0; bit < 2; ++bit) {
    const MatrixView matrix = slice(core(site), bit);
    add_product(rows, toward == Toward::right ? matrix : matrix.transposed(), &stacked(bit * rows.rows, 0),
                stacked.rows);
  }
  return stacked;
}

// Smooth factors multiply like polynomials, whose degrees add.
Index HadamardProduct::likely_rank(Index site) const { return std::min(rank(site), a_.rank(site) + b_.rank(site)); }

Matrix HadamardProduct::contract(Index site, Toward toward, const Matrix& rows) const {
  Matrix stacked{2 * rows.rows, rank(toward == Toward::right ? site + 1 : site)};
  for (Index bit = 0; bit < 2; ++bit) {
    add_kronecker(rows, slice(a_.core(site), bit), slice(b_.core(site), bit), toward, bit, stacked);
  }
  return stacked;
}

}  // namespace tailtrain::tensor
