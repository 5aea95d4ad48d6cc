#include "tensor/kernels.hpp"

#include <algorithm>
#include <cstring>

#include "tensor/heuristics.hpp"

namespace tailtrain::tensor {
namespace {

// Each kernel is written once for any width, and inlined into a function for each instruction set.
using Double2 [[gnu::vector_size(16)]] = double;
using Double4 [[gnu::vector_size(32)]] = double;
using Double8 [[gnu::vector_size(64)]] = double;

template <class Vector>
constexpr Index width_of = sizeof(Vector) / sizeof(double);

/// `Columns` columns of the product of a packed strip of `a` with `b`, held in registers.
template <class Vector, Index Columns>
[[gnu::always_inline]] inline void add_tile(const Vector* packed, Index rows, const MatrixView& b, Complex* out,
                                            Index step) {
  Vector real[Columns] = {};
  Vector imag[Columns] = {};
  for (Index k = 0; k < b.rows; ++k) {
#pragma GCC unroll 8
    for (Index j = 0; j < Columns; ++j) {
      const Complex& factor = b.data[k * b.row_step + j * b.column_step];
      real[j] = real[j] + packed[2 * k] * factor.real() - packed[2 * k + 1] * factor.imag();
      imag[j] = imag[j] + packed[2 * k] * factor.imag() + packed[2 * k + 1] * factor.real();
    }
  }
  const double sign = b.conjugate ? -1 : 1;
#pragma GCC unroll 8
  for (Index j = 0; j < Columns; ++j) {
    const Vector re = real[j];
    const Vector im = imag[j] * sign;
    for (Index i = 0; i < rows; ++i) out[i + j * step] += Complex(re[i], im[i]);
  }
}

template <class Vector>
[[gnu::always_inline]] inline void add_product_in(const MatrixView& a, const MatrixView& b, Complex* out, Index step) {
  // a conj(b) = conj(conj(a) b), so `b` is read as it lies.
  const double sign = a.conjugate == b.conjugate ? 1 : -1;
  Vector packed[2 * packed_depth];
  for (Index first = 0; first < a.columns; first += packed_depth) {
    MatrixView part = b;
    part.rows = std::min(packed_depth, a.columns - first);
    for (Index top = 0; top < a.rows; top += width_of<Vector>) {
      const Index rows = std::min(width_of<Vector>, a.rows - top);
      for (Index k = 0; k < part.rows; ++k) {
        packed[2 * k] = packed[2 * k + 1] = Vector{};
        const Complex* column = a.data + top * a.row_step + (first + k) * a.column_step;
        for (Index i = 0; i < rows; ++i) {
          packed[2 * k][i] = column[i * a.row_step].real();
          packed[2 * k + 1][i] = column[i * a.row_step].imag() * sign;
        }
      }
      for (Index j = 0; j < b.columns;) {
        part.data = b.data + first * b.row_step + j * b.column_step;
        if (b.columns - j >= 4) {
          add_tile<Vector, 4>(packed, rows, part, out + top + j * step, step);
          j += 4;
        } else {
          add_tile<Vector, 1>(packed, rows, part, out + top + j * step, step);
          j += 1;
        }
      }
    }
  }
}

template <class Vector>
[[gnu::always_inline]] inline double lane_sum(const Vector& vector) {
  if constexpr (width_of<Vector> == 2) {
    return vector[0] + vector[1];
  } else if constexpr (width_of<Vector> == 4) {
    return lane_sum(Double2{vector[0], vector[1]} + Double2{vector[2], vector[3]});
  } else {
    return lane_sum(Double4{vector[0], vector[1], vector[2], vector[3]} +
                    Double4{vector[4], vector[5], vector[6], vector[7]});
  }
}

template <class Vector>
[[gnu::always_inline]] inline void reflect_in(const Reflector& reflector, SplitBlock* columns, Index count,
                                              double* below) {
  constexpr Index parts = SplitBlock::size / width_of<Vector>;
  const Index first = reflector.row / SplitBlock::size;
  const Index end = 2 * parts * (reflector.blocks - first);
  const auto* u = reinterpret_cast<const Vector*>(reflector.u + first);
  Vector is_below[parts] = {};
  for (Index i = reflector.row % SplitBlock::size + 1; i < SplitBlock::size; ++i) {
    is_below[i / width_of<Vector>][i % width_of<Vector>] = 1;
  }
  for (Index column = 0; column < count; ++column) {
    auto* x = reinterpret_cast<Vector*>(columns + column * reflector.blocks + first);
    Vector rr{}, ii{}, ri{}, ir{};
    for (Index block = 0; block < end; block += 2 * parts) {
#pragma GCC unroll 4
      for (Index re = block; re < block + parts; ++re) {
        rr += u[re] * x[re];
        ii += u[re + parts] * x[re + parts];
        ri += u[re] * x[re + parts];
        ir += u[re + parts] * x[re];
      }
    }
    const double real = lane_sum<Vector>(rr + ii);
    const double imag = lane_sum<Vector>(ri - ir);
    Vector squares{};
    for (Index block = 0; block < end; block += 2 * parts) {
#pragma GCC unroll 4
      for (Index re = block; re < block + parts; ++re) {
        const Vector new_real = x[re] - u[re] * real + u[re + parts] * imag;
        const Vector new_imag = x[re + parts] - u[re] * imag - u[re + parts] * real;
        x[re] = new_real;
        x[re + parts] = new_imag;
        const Vector square = new_real * new_real + new_imag * new_imag;
        squares += block == 0 ? square * is_below[re] : square;
      }
    }
    below[column] = lane_sum(squares);
  }
}

template <class Vector>
[[gnu::always_inline]] inline Complex dot_in(const Complex* a, const Complex* b, Index size) {
  constexpr Index numbers = width_of<Vector> / 2;
  Vector straight{};
  Vector crossed{};
  Index i = 0;
  for (; i + numbers <= size; i += numbers) {
    Vector x;
    Vector y;
    Vector swapped{};
    std::memcpy(&x, a + i, sizeof x);
    std::memcpy(&y, b + i, sizeof y);
#pragma GCC unroll 8
    for (Index lane = 0; lane < 2 * numbers; ++lane) swapped[lane] = y[lane ^ 1];
    straight += x * y;
    crossed += x * swapped;
  }
  Complex total;
#pragma GCC unroll 4
  for (Index lane = 0; lane < 2 * numbers; lane += 2) {
    total += Complex(straight[lane] - straight[lane + 1], crossed[lane] + crossed[lane + 1]);
  }
  for (; i < size; ++i) total += a[i] * b[i];
  return total;
}

template <class Vector>
[[gnu::always_inline]] inline void row_times_core_in(const Complex* row, const Core& core,
                                                     const std::array<Complex, 2>& weights, Complex* next) {
  const auto left = static_cast<Index>(core.left);
  const Complex* column = core.data.data();
  for (std::size_t b = 0; b < core.right; ++b) {
    Complex total;
    for (const Complex weight : weights) {
      if (weight != 0.0) total += weight * dot_in<Vector>(column, row, left);
      column += left;
    }
    next[b] = total;
  }
}

#ifdef __x86_64__
[[gnu::target("avx2,fma"), gnu::flatten]] void with_avx2(const auto& kernel) { kernel(Double4{}); }
[[gnu::target("avx512f,fma"), gnu::flatten]] void with_avx512(const auto& kernel) { kernel(Double8{}); }
#endif

/// Calls `kernel` with a vector of the widest type that the processor has.
void dispatch([[maybe_unused]] Simd widest, const auto& kernel) {
#ifdef __x86_64__
  if (widest >= Simd::avx512 && __builtin_cpu_supports("avx512f")) return with_avx512(kernel);
  if (widest >= Simd::avx2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(kernel);
#endif
  kernel(Double2{});
}

}  // namespace

void add_product(const MatrixView& a, const MatrixView& b, Complex* out, Index column_step, Simd widest) {
  dispatch(widest, [&]<class Vector>(const Vector&) { add_product_in<Vector>(a, b, out, column_step); });
}

void row_times_core(const Complex* row, const Core& core, const std::array<Complex, 2>& weights, Complex* next,
                    Simd widest) {
  dispatch(widest, [&]<class Vector>(const Vector&) { row_times_core_in<Vector>(row, core, weights, next); });
}

void reflect(const Reflector& reflector, SplitBlock* columns, Index count, double* below, Simd widest) {
  dispatch(widest, [&]<class Vector>(const Vector&) { reflect_in<Vector>(reflector, columns, count, below); });
}

}  // namespace tailtrain::tensor
