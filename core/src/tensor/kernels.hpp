/// The loops that take nearly all of the algebra's time, in the widest vectors that the processor has.
/// Eigen fixes its instruction set at compile time, which in a portable build is SSE2.
#pragma once

#include <array>
#include <cstddef>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain::tensor {

using Index = std::ptrdiff_t;

/// A matrix in another's memory: entry (i, j) is data[i * row_step + j * column_step].
struct View {
  const Complex* data = nullptr;
  Index rows = 0, columns = 0;
  Index row_step = 1, column_step = 0;
  bool conjugate = false;

  [[nodiscard]] View transposed() const { return {data, columns, rows, column_step, row_step, conjugate}; }
  [[nodiscard]] View adjoint() const { return {data, columns, rows, column_step, row_step, !conjugate}; }
  [[nodiscard]] Complex operator()(Index i, Index j) const {
    const Complex entry = data[i * row_step + j * column_step];
    return conjugate ? std::conj(entry) : entry;
  }
};

/// The widest vectors that a kernel may use. Tests reach the narrower kernels by it.
enum class Width { portable, avx2, avx512 };

/// Adds a b to the column-major matrix at `out`, whose columns lie `column_step` apart.
void add_product(const View& a, const View& b, Complex* out, Index column_step, Width widest = Width::avx512);

/// next = row (weights[0] core[bit 0] + weights[1] core[bit 1])
void pass_core(const Complex* row, const Core& core, const std::array<Complex, 2>& weights, Complex* next,
               Width widest = Width::avx512);

/// Consecutive entries of a column, with the parts apart so that complex arithmetic needs no shuffles.
struct alignas(64) Lanes {
  static constexpr Index size = 8;
  std::array<double, size> real{}, imag{};
};

/// I - u u^H, where u has `blocks` lanes and is 0 above `row`.
struct Reflector {
  const Lanes* u = nullptr;
  Index blocks = 0;
  Index row = 0;
};

/// Reflects `count` adjacent columns, and writes the squared norm of what each has below the reflector's row.
void reflect(const Reflector& reflector, Lanes* columns, Index count, double* below, Width widest = Width::avx512);

}  // namespace tailtrain::tensor
