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
    const SplitBlock& block = data_[j * blocks_ + block_of(i)];
    return {block.real[lane_of(i)], block.imag[lane_of(i)]};
  }
  void set(Index i, Index j, Complex value) {
    SplitBlock& block = data_[j * blocks_ + block_of(i)];
    block.real[lane_of(i)] = value.real();
    block.imag[lane_of(i)] = value.imag();
  }
  /// Column `to` becomes `scale` times column `from` below `row`. Its earlier blocks stay as they are.
  void copy_below(Index row, Index from, Index to, double scale) {
    for (Index block = block_of(row); block < blocks_; ++block) {
      const SplitBlock source = column(from)[block];
      SplitBlock& target = column(to)[block];
#pragma GCC unroll 8
      for (Index lane = 0; lane < SplitBlock::size; ++lane) {
        target.real[lane] = source.real[lane] * scale;
        target.imag[lane] = source.imag[lane] * scale;
      }
    }
    for (Index i = row - lane_of(row); i <= row; ++i) set(i, to, 0);
  }

 private:
  // Unsigned, so that these are a shift and a mask.
  static Index block_of(Index i) { return static_cast<Index>(static_cast<std::size_t>(i) / SplitBlock::size); }
  static Index lane_of(Index i) { return static_cast<Index>(static_cast<std::size_t>(i) % SplitBlock::size); }

  Index blocks_;
  std::vector<std::byte> storage_;
  SplitBlock* data_ = nullptr;
};

/// QR with column pivoting. Unlike Eigen's, it stops at the numerical rank, which is most of the saving when a product
/// is rounded.
class Householder {
 public:
  Householder(const MatrixView& matrix, double tolerance) : Householder(matrix) {
    const double enough = std::max((tolerance / unit_) * (tolerance / unit_), underflow_square);
    double rest = 0;
    do {
      eliminate();
      rest = std::accumulate(squares_.begin() + rank(), squares_.end(), 0.0);
    } while (rest > enough);
    dropped_ = std::sqrt(rest) * unit_;
  }

  /// R alone, which needs no pivots.
  static Matrix triangle_of(const MatrixView& matrix) {
    Householder qr(matrix);
    while (qr.rank_ < std::min(qr.rows_, qr.columns_)) qr.reflect_next(1);
    return qr.weights();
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
      reflect({work_.column(columns_ + j), q.blocks(), j}, q.column(j), columns - j, nullptr);
    }
    Matrix result{rows_, columns};
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < rows_; ++i) result(i, j) = q.get(i, j);
    }
    return result;
  }

 private:
  explicit Householder(const MatrixView& matrix)
      : rows_(matrix.rows),
        columns_(matrix.columns),
        work_(rows_, columns_ + std::min(rows_, columns_)),
        order_(columns_),
        squares_(columns_) {
    load(matrix);
    std::iota(order_.begin(), order_.end(), 0);
  }

  /// Returns the sum of the squares.
  double load_times(const MatrixView& matrix, double scale) {
    const double imag_scale = matrix.conjugate ? -scale : scale;
    double total = 0;
    for (Index j = 0; j < columns_; ++j) {
      const Complex* column = matrix.data + j * matrix.column_step;
      double square = 0;
      for (Index i = 0; i < rows_; ++i) {
        const double real = column[i * matrix.row_step].real() * scale;
        const double imag = column[i * matrix.row_step].imag() * imag_scale;
        work_.set(i, j, {real, imag});
        square += real * real + imag * imag;
      }
      total += squares_[j] = square;
    }
    return total;
  }

  void load(const MatrixView& matrix) {
    if (const double total = load_times(matrix, 1); total > 1 / tame_square && total < tame_square) return;
    const double norm = frobenius_norm(matrix);
    if (norm >= std::numeric_limits<double>::min()) unit_ = std::ldexp(1.0, std::ilogb(norm));
    load_times(matrix, 1 / unit_);
  }

  /// Brings the largest column forward, and reflects it onto the diagonal.
  void eliminate() {
    const Index j = rank_;
    const Index pivot = std::max_element(squares_.begin() + j, squares_.end()) - squares_.begin();
    if (pivot != j) std::swap_ranges(work_.column(j), work_.column(j + 1), work_.column(pivot));
    std::swap(order_[j], order_[pivot]);
    squares_[j] = squares_[pivot];
    reflect_next(columns_);
  }

  /// The squares of up to `measured` later columns are kept up to date.
  void reflect_next(Index measured) {
    const Index j = rank_++;
    const double length = squares_[j] > underflow_square ? std::sqrt(squares_[j]) : 0;
    const Complex head = work_.get(j, j);
    const double head_square = head.real() * head.real() + head.imag() * head.imag();
    const double head_size = std::sqrt(head_square);
    const Complex phase = head_square > underflow_square ? head / head_size : 1;
    const double scale = length > 0 ? 1 / std::sqrt(length * (length + head_size)) : 0;
    work_.copy_below(j, j, columns_ + j, scale);
    work_.set(j, columns_ + j, (head + phase * length) * scale);
    work_.set(j, j, -phase * length);
    const Reflector reflector{work_.column(columns_ + j), work_.blocks(), j};
    const Index rest = std::min(rank_ + measured, columns_);
    if (rest > rank_) reflect(reflector, work_.column(rank_), rest - rank_, &squares_[rank_]);
    if (rest < columns_) reflect(reflector, work_.column(rest), columns_ - rest, nullptr);
  }

  Index rows_, columns_, rank_ = 0;
  /// The upper triangle of its first columns is R, in units of `unit_`. The reflectors follow those.
  SplitMatrix work_;
  std::vector<Index> order_;
  std::vector<double> squares_;
  double unit_ = 1;
  double dropped_ = 0;
};

}  // namespace tailtrain::tensor
