#include "tensor/chain.hpp"

#include "tensor/algebra.hpp"

namespace tailtrain::tensor {

void add_kronecker(const Matrix& rows, View a, View b, Toward toward, Index bit, Matrix& stacked) {
  if (toward == Toward::left) {
    a = a.transposed();
    b = b.transposed();
  }
  const Index count = rows.rows();
  const Matrix half = product({rows.data(), count * a.rows, b.rows, 1, count * a.rows}, b);
  for (Index j = 0; j < b.columns; ++j) {
    add_product({&half(0, j), count, a.rows, 1, count}, a, &stacked(bit * count, j * a.columns), stacked.rows());
  }
}

PlainChain::PlainChain(const Train& train) : train_(&train) { require_alike(train, train); }

Index PlainChain::rank(Index site) const { return site == sites() ? 1 : static_cast<Index>(core(site).left); }

// Ranks this high seldom survive; where they do, the sketch grows.
Index PlainChain::likely_rank(Index site) const { return std::min(rank(site), 2 * smooth_rank); }

Matrix PlainChain::cross(Index site, Toward toward, const Matrix& rows) const {
  Matrix stacked = Matrix::Zero(2 * rows.rows(), rank(toward == Toward::right ? site + 1 : site));
  for (Index bit = 0; bit < 2; ++bit) {
    const View matrix = slice(core(site), bit);
    add_product(view(rows), toward == Toward::right ? matrix : matrix.transposed(), &stacked(bit * rows.rows(), 0),
                stacked.rows());
  }
  return stacked;
}

ProductChain::ProductChain(const Train& a, const Train& b) : a_(a), b_(b) { require_alike(a, b); }

// Smooth factors multiply like polynomials, whose degrees add.
Index ProductChain::likely_rank(Index site) const { return std::min(rank(site), a_.rank(site) + b_.rank(site)); }

Matrix ProductChain::cross(Index site, Toward toward, const Matrix& rows) const {
  Matrix stacked = Matrix::Zero(2 * rows.rows(), rank(toward == Toward::right ? site + 1 : site));
  for (Index bit = 0; bit < 2; ++bit) {
    add_kronecker(rows, slice(a_.core(site), bit), slice(b_.core(site), bit), toward, bit, stacked);
  }
  return stacked;
}

}  // namespace tailtrain::tensor
