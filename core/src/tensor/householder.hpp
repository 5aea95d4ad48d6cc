#pragma once

#include <memory>
#include <numeric>

#include "tensor/matrix.hpp"

namespace tailtrain::tensor {

/// Columns in the layout of `reflect`.
class LaneMatrix {
 public:
  // Aligned by hand: at small ranks the aligned allocator costs more than the arithmetic.
  LaneMatrix(Index rows, Index columns)
      : blocks_((rows + Lanes::size - 1) / Lanes::size), storage_((blocks_ * columns + 1) * sizeof(Lanes)) {
    void* start = storage_.data();
    std::size_t room = storage_.size();
    lanes_ = static_cast<Lanes*>(std::align(alignof(Lanes), room - sizeof(Lanes), start, room));
  }
  LaneMatrix(const LaneMatrix&) = delete;
  LaneMatrix& operator=(const LaneMatrix&) = delete;

  [[nodiscard]] Index blocks() const { return blocks_; }
  Lanes* column(Index j) { return lanes_ + j * blocks_; }
  [[nodiscard]] Complex get(Index i, Index j) const {
    const Lanes& lanes = lanes_[j * blocks_ + i / Lanes::size];
    return {lanes.real[i % Lanes::size], lanes.imag[i % Lanes::size]};
  }
  void set(Index i, Index j, Complex value) {
    Lanes& lanes = lanes_[j * blocks_ + i / Lanes::size];
    lanes.real[i % Lanes::size] = value.real();
    lanes.imag[i % Lanes::size] = value.imag();
  }

 private:
  Index blocks_;
  std::vector<std::byte> storage_;
  Lanes* lanes_ = nullptr;
};

/// QR with column pivoting. Unlike Eigen's, it stops at the numerical rank, which is most of the saving when a product
/// is rounded.
class Householder {
 public:
  Householder(const View& matrix, double tolerance)
      : rows_(matrix.rows), work_(matrix.rows, matrix.columns), order_(matrix.columns), squares_(matrix.columns) {
    load(matrix);
    const Index most = std::min(matrix.rows, matrix.columns);
    diagonal_.reserve(most);
    above_.reserve(most * (most - 1) / 2);
    std::iota(order_.begin(), order_.end(), 0);
    const double enough = std::max(std::pow(tolerance / unit_, 2), underflow);
    double rest = 0;
    do {
      eliminate();
      rest = std::accumulate(squares_.begin() + rank(), squares_.end(), 0.0);
    } while (rest > enough);
    dropped_ = std::sqrt(rest) * unit_;
  }

  [[nodiscard]] Index rank() const { return static_cast<Index>(diagonal_.size()); }
  [[nodiscard]] double dropped() const { return dropped_; }

  /// R, with its columns back in their first order.
  [[nodiscard]] Matrix weights() const {
    Matrix r = Matrix::Zero(rank(), static_cast<Index>(order_.size()));
    for (Index j = 0; j < r.cols(); ++j) {
      for (Index i = 0; i < std::min(j, rank()); ++i) r(i, order_[j]) = entry_above(i, j) * unit_;
      if (j < rank()) r(j, order_[j]) = diagonal_[j] * unit_;
    }
    return r;
  }

  /// The first columns of Q.
  Matrix basis(Index columns) {
    LaneMatrix q(rows_, columns);
    for (Index j = columns - 1; j >= 0; --j) {
      q.set(j, j, 1);
      reflect({work_.column(j), work_.blocks(), j}, q.column(j), columns - j, squares_.data());
    }
    Matrix result(rows_, columns);
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < rows_; ++i) result(i, j) = q.get(i, j);
    }
    return result;
  }

 private:
  /// Squares below this, in a matrix of norm 1, have lost their digits.
  static constexpr double underflow = 1e-280;

  void load(const View& matrix) {
    const double norm = frobenius(matrix);
    if (norm >= std::numeric_limits<double>::min()) unit_ = std::ldexp(1.0, std::ilogb(norm));
    const double scale = 1 / unit_;
    for (Index j = 0; j < matrix.columns; ++j) {
      double square = 0;
      for (Index i = 0; i < rows_; ++i) {
        const Complex entry = matrix(i, j) * scale;
        work_.set(i, j, entry);
        square += std::norm(entry);
      }
      squares_[j] = square;
    }
  }

  /// Brings the largest column forward, and leaves its reflector in its place.
  void eliminate() {
    const Index j = rank();
    const Index pivot = std::max_element(squares_.begin() + j, squares_.end()) - squares_.begin();
    if (pivot != j) std::swap_ranges(work_.column(j), work_.column(j + 1), work_.column(pivot));
    std::swap(order_[j], order_[pivot]);
    const double length = std::sqrt(squares_[pivot]);
    const Complex head = work_.get(j, j);
    const double head_square = std::norm(head);
    const double head_size = std::sqrt(head_square);
    const Complex phase = head_square > underflow ? head / head_size : 1;
    diagonal_.push_back(-phase * length);
    for (Index i = 0; i < j; ++i) {
      above_.push_back(work_.get(i, j));
      work_.set(i, j, 0);
    }
    work_.set(j, j, head + phase * length);
    const double scale = length > 0 ? 1 / std::sqrt(length * (length + head_size)) : 0;
    for (Lanes* lanes = work_.column(j) + j / Lanes::size; lanes != work_.column(j + 1); ++lanes) {
      for (double& part : lanes->real) part *= scale;
      for (double& part : lanes->imag) part *= scale;
    }
    reflect({work_.column(j), work_.blocks(), j}, work_.column(j + 1), static_cast<Index>(order_.size()) - j - 1,
            squares_.data() + j + 1);
  }

  [[nodiscard]] Complex entry_above(Index i, Index j) const {
    return j < rank() ? above_[j * (j - 1) / 2 + i] : work_.get(i, j);
  }

  Index rows_;
  LaneMatrix work_;
  std::vector<Index> order_;
  std::vector<double> squares_;
  /// R over the reflectors: its diagonal, and the triangle above it by columns.
  std::vector<Complex> diagonal_, above_;
  double unit_ = 1;
  double dropped_ = 0;
};

}  // namespace tailtrain::tensor
