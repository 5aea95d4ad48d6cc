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

/// Adds to each next[b] the product of `row` with the `size` entries from columns + b step on. `size` fills a vector.
template <class Vector>
[[gnu::always_inline]] inline void add_dots(const Complex* row, Index size, const Complex* columns, Index step,
                                            std::span<Complex> next) {
  constexpr Index numbers = width_of<Vector> / 2;
  // The last vector ends with the column, and has zeros where it overlaps the one before.
  const Index whole = (size - 1) / numbers, last = size - numbers;
  Vector for_real[packed_depth / numbers], for_imag[packed_depth / numbers];
  for (Index v = 0; v <= whole; ++v) {
    Vector entries, signs{}, kept{};
    std::memcpy(&entries, row + std::min(v * numbers, last), sizeof entries);
#pragma GCC unroll 8
    for (Index lane = 0; lane < 2 * numbers; ++lane) {
      signs[lane] = lane % 2 == 0 ? 1 : -1;
      kept[lane] = static_cast<double>(lane);
    }
    const auto overlap = static_cast<double>(v < whole ? 0 : 2 * (whole * numbers - last));
    entries = kept >= overlap ? entries : Vector{};
    Vector swapped{};
#pragma GCC unroll 8
    for (Index lane = 0; lane < 2 * numbers; ++lane) swapped[lane] = entries[lane ^ 1];
    for_real[v] = entries * signs;
    for_imag[v] = swapped;
  }
  for (Complex& total : next) {
    Vector entries;
    std::memcpy(&entries, columns + last, sizeof entries);
    Vector real = entries * for_real[whole], imag = entries * for_imag[whole];
    for (Index v = 0; v < whole; ++v) {
      std::memcpy(&entries, columns + v * numbers, sizeof entries);
      real += entries * for_real[v];
      imag += entries * for_imag[v];
    }
    total += Complex(lane_sum(real), lane_sum(imag));
    columns += step;
  }
}

// A column of a core holds its entries for bit 0 and then those for bit 1, so one product takes both.
template <class Vector>
[[gnu::always_inline]] inline void row_times_core_in(const Complex* row, const Core& core,
                                                     const std::array<Complex, 2>& weights, Complex* next) {
  const auto left = static_cast<Index>(core.left);
  const Index end = weights[1] == 0.0 ? left : 2 * left;
  std::fill_n(next, core.right, 0);
  std::array<double, 2 * packed_depth> room;
  auto* weighted = reinterpret_cast<Complex*>(room.data());
  for (Index first = weights[0] == 0.0 ? left : 0; first < end; first += packed_depth) {
    const Index size = std::min(packed_depth, end - first);
    for (Index i = first; i < first + size; ++i) {
      const Complex entry = row[i < left ? i : i - left], weight = weights[i < left ? 0 : 1];
      weighted[i - first] = entry * weight;
    }
    if (size >= width_of<Vector> / 2) {
      add_dots<Vector>(weighted, size, &core.data[first], 2 * left, {next, core.right});
    } else {
      add_dots<Double2>(weighted, size, &core.data[first], 2 * left, {next, core.right});
    }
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
