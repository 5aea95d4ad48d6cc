/// The loops that take nearly all of the algebra's time, in the widest vectors that the processor has. Eigen fixes
/// its instruction set at compile time, which in a portable build is SSE2; docs/performance.md has the ratios.
#pragma once

#include <array>
#include <tailtrain/tensor/implicit_train.hpp>

namespace tailtrain::tensor {

/// The widest vectors that a kernel may use. Tests reach the narrower kernels by it.
enum class Simd { portable, avx2, avx512 };

/// Adds a b to the column-major matrix at `out`, whose columns lie `column_step` apart.
void add_product(const MatrixView& a, const MatrixView& b, Complex* out, Index column_step, Simd widest = Simd::avx512);

/// Adds rows * kronecker(a, b) to the half of `stacked` that belongs to `bit`. Toward the left, `a` and `b`
/// are transposed.
void add_kronecker(const Matrix& rows, MatrixView a, MatrixView b, Toward toward, Index bit, Matrix& stacked);

/// next = row (weights[0] core[bit 0] + weights[1] core[bit 1])
void row_times_core(const Complex* row, const Core& core, const std::array<Complex, 2>& weights, Complex* next,
                    Simd widest = Simd::avx512);

/// Consecutive entries of a column, with the parts apart so that complex arithmetic needs no shuffles.
struct alignas(64) SplitBlock {
  static constexpr Index size = 8;
  std::array<double, size> real{}, imag{};
};

/// I - u u^H, where u has `blocks` blocks and is 0 above `row`.
struct Reflector {
  const SplitBlock* u = nullptr;
  Index blocks = 0;
  Index row = 0;
};

/// Reflects `count` adjacent columns, and writes the squared norm of what each has below the reflector's row, unless
/// `below` is null.
void reflect(const Reflector& reflector, SplitBlock* columns, Index count, double* below, Simd widest = Simd::avx512);

}  // namespace tailtrain::tensor
