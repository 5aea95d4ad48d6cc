#pragma once

#include <memory>
#include <numeric>

#include "tensor/heuristics.hpp"
#include "tensor/kernels.hpp"

namespace tailtrain::tensor {

/// Columns in the layout of `reflect`.
class SplitMatrix {
 public:
  // Aligned by hand: at small ranks the aligned allocator costs more than the arithmetic.
  SplitMatrix(Index rows, Index columns)
      : blocks_((rows + SplitBlock::size - 1) / SplitBlock::size),
        storage_((blocks_ * columns + 1) * sizeof(SplitBlock)) {
    void* start = storage_.data();
    std::size_t room = storage_.size();
    data_ = static_cast<SplitBlock*>(std::align(alignof(SplitBlock), room - sizeof(SplitBlock), start, room));
  }
  SplitMatrix(const SplitMatrix&) = delete;
  SplitMatrix& operator=(const SplitMatrix&) = delete;

  [[nodiscard]] Index blocks() const { return blocks_; }
  SplitBlock* column(Index j) { return data_ + j * blocks_; }
  [[nodiscard]] Complex get(Index i, Index j) const {
    const SplitBlock& block = data_[j * blocks_ + i / SplitBlock::size];
    return {block.real[i % SplitBlock::size], block.imag[i % SplitBlock::size]};
  }
  void set(Index i, Index j, Complex value) {
    SplitBlock& block = data_[j * blocks_ + i / SplitBlock::size];
    block.real[i % SplitBlock::size] = value.real();
    block.imag[i % SplitBlock::size] = value.imag();
  }

 private:
  Index blocks_;
  std::vector<std::byte> storage_;
  SplitBlock* data_ = nullptr;
};

/// QR with column pivoting. Unlike Eigen's, it stops at the numerical rank, which is most of the saving when a product
/// is rounded.
class Householder {
 public:
  Householder(const MatrixView& matrix, double tolerance)
      : rows_(matrix.rows),
        work_(rows_, matrix.columns),
        reflectors_(rows_, std::min(rows_, matrix.columns)),
        order_(matrix.columns),
        squares_(matrix.columns) {
    load(matrix);
    std::iota(order_.begin(), order_.end(), 0);
    const double enough = std::max(std::pow(tolerance / unit_, 2), underflow_square);
    double rest = 0;
    do {
      eliminate();
      rest = std::accumulate(squares_.begin() + rank(), squares_.end(), 0.0);
    } while (rest > enough);
    dropped_ = std::sqrt(rest) * unit_;
  }

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] double dropped() const { return dropped_; }

  /// R, with its columns back in their first order.
  [[nodiscard]] Matrix weights() const {
    Matrix r{rank_, std::ssize(order_)};
    for (Index j = 0; j < r.columns; ++j) {
      for (Index i = 0; i < std::min(j + 1, rank_); ++i) r(i, order_[j]) = work_.get(i, j) * unit_;
    }
    return r;
  }

  /// The first columns of Q.
  Matrix basis(Index columns) {
    SplitMatrix q(rows_, columns);
    for (Index j = columns - 1; j >= 0; --j) {
      q.set(j, j, 1);
      reflect({reflectors_.column(j), q.blocks(), j}, q.column(j), columns - j, squares_.data());
    }
    Matrix result{rows_, columns};
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < rows_; ++i) result(i, j) = q.get(i, j);
    }
    return result;
  }

 private:
  void load(const MatrixView& matrix) {
    const double norm = frobenius_norm(matrix);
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

  /// Brings the largest column forward, and reflects it onto the diagonal.
  void eliminate() {
    const Index j = rank_++;
    const Index pivot = std::max_element(squares_.begin() + j, squares_.end()) - squares_.begin();
    if (pivot != j) std::swap_ranges(work_.column(j), work_.column(j + 1), work_.column(pivot));
    std::swap(order_[j], order_[pivot]);
    const double length = std::sqrt(squares_[pivot]);
    const Complex head = work_.get(j, j);
    const double head_square = std::norm(head);
    const double head_size = std::sqrt(head_square);
    const Complex phase = head_square > underflow_square ? head / head_size : 1;
    const double scale = length > 0 ? 1 / std::sqrt(length * (length + head_size)) : 0;
    reflectors_.set(j, j, (head + phase * length) * scale);
    for (Index i = j + 1; i < rows_; ++i) reflectors_.set(i, j, work_.get(i, j) * scale);
    work_.set(j, j, -phase * length);
    reflect({reflectors_.column(j), work_.blocks(), j}, work_.column(j + 1), std::ssize(order_) - j - 1,
            squares_.data() + j + 1);
  }

  Index rows_, rank_ = 0;
  /// The upper triangle of `work_` is R, in units of `unit_`.
  SplitMatrix work_, reflectors_;
  std::vector<Index> order_;
  std::vector<double> squares_;
  double unit_ = 1;
  double dropped_ = 0;
};

}  // namespace tailtrain::tensor
