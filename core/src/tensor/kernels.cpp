#include "tensor/kernels.hpp"

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "tensor/heuristics.hpp"

namespace tailtrain::tensor {
namespace {

// Each kernel is written once for any width, and inlined into a function for each instruction set.
using Double2 [[gnu::vector_size(16)]] = double;
using Double4 [[gnu::vector_size(32)]] = double;
using Double8 [[gnu::vector_size(64)]] = double;

template <class Vector>
constexpr Index width_of = sizeof(Vector) / sizeof(double);

template <class Vector>
using HalfOf = std::conditional_t<width_of<Vector> == 8, Double4, Double2>;

/// A tile of the product, held in registers: `Height` vectors of rows, in `Columns` columns. Each number's parts stay
/// side by side, so the sums with the real and with the imaginary parts of `b` meet only at the end.
template <class Vector, Index Height, Index Columns>
[[gnu::always_inline]] inline void add_tile(const MatrixView& a, const MatrixView& b, Complex* out, Index step) {
  constexpr Index numbers = width_of<Vector> / 2;
  Vector by_real[Height * Columns], by_imag[Height * Columns];
#pragma GCC unroll 16
  for (Index n = 0; n < Height * Columns; ++n) by_real[n] = by_imag[n] = Vector{};
  for (Index k = 0; k < b.rows; ++k) {
#pragma GCC unroll 16
    for (Index n = 0; n < Height * Columns; ++n) {
      Vector entries;
      std::memcpy(&entries, a.data + n % Height * numbers + k * a.column_step, sizeof entries);
      const Complex& factor = b.data[k * b.row_step + n / Height * b.column_step];
      by_real[n] += entries * factor.real();
      by_imag[n] += entries * factor.imag();
    }
  }
  const double a_sign = a.conjugate ? -1 : 1, b_sign = b.conjugate ? -1 : 1;
  Vector even{};
#pragma GCC unroll 8
  for (Index lane = 0; lane < 2 * numbers; lane += 2) even[lane] = 1;
  const Vector straight = even + (1 - even) * a_sign, crossed = (1 - even - even * a_sign) * b_sign;
#pragma GCC unroll 16
  for (Index n = 0; n < Height * Columns; ++n) {
    auto* place = reinterpret_cast<double*>(out + n % Height * numbers + n / Height * step);
    Vector sum, swapped{};
    std::memcpy(&sum, place, sizeof sum);
    const Vector part = by_imag[n];
#pragma GCC unroll 8
    for (Index lane = 0; lane < 2 * numbers; ++lane) swapped[lane] = part[lane ^ 1];
    sum += by_real[n] * straight + swapped * crossed;
    std::memcpy(place, &sum, sizeof sum);
  }
}

/// The rows of `a` are adjacent. Those that fill no tile go to lower and narrower ones.
template <class Vector, Index Height>
[[gnu::always_inline]] inline void add_strips(MatrixView a, const MatrixView& b, Complex* out, Index step) {
  constexpr Index rows = Height * width_of<Vector> / 2, columns = Height > 1 ? 3 : 4;
  for (; a.rows >= rows; a.rows -= rows, a.data += rows, out += rows) {
    MatrixView part = b;
    Index j = 0;
    for (; j + columns <= b.columns; j += columns) {
      part.data = b.data + j * b.column_step;
      add_tile<Vector, Height, columns>(a, part, out + j * step, step);
    }
    for (; j < b.columns; ++j) {
      part.data = b.data + j * b.column_step;
      add_tile<Vector, Height, 1>(a, part, out + j * step, step);
    }
  }
  if constexpr (rows > 1) {
    if (a.rows > 0) add_strips<std::conditional_t<Height == 1, HalfOf<Vector>, Vector>, 1>(a, b, out, step);
  }
}

template <class Vector>
[[gnu::always_inline]] inline void add_product_in(const MatrixView& a, const MatrixView& b, Complex* out, Index step) {
  // Rows that lie apart are packed, a strip at a time. So are those of a large matrix, for the cache.
  const bool packs = a.row_step != 1 || a.rows * a.columns > most_unpacked_entries;
  const Index height = packs ? width_of<Vector> : a.rows, depth = packs ? packed_depth : a.columns;
  Vector room[2 * packed_depth];
  auto* packed = reinterpret_cast<Complex*>(room);
  for (Index first = 0; first < a.columns; first += depth) {
    MatrixView part = b;
    part.data += first * b.row_step;
    part.rows = std::min(depth, a.columns - first);
    for (Index top = 0; top < a.rows; top += height) {
      MatrixView strip = a;
      if (packs) {
        strip = {packed, std::min(height, a.rows - top), part.rows, 1, height, a.conjugate};
        for (Index k = 0; k < part.rows; ++k) {
          const Complex* column = a.data + top * a.row_step + (first + k) * a.column_step;
          for (Index i = 0; i < strip.rows; ++i)
            std::memcpy(packed + i + k * height, column + i * a.row_step, sizeof(Complex));
        }
      }
      add_strips<Vector, 2>(strip, part, out + top, step);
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

/// `Blocks` is the number of blocks from the reflector's row on, or 0 where it is not known when compiling.
template <class Vector, Index Blocks, bool Measures>
[[gnu::always_inline]] inline void reflect_blocks(const Reflector& reflector, SplitBlock* columns, Index count,
                                                  double* below) {
  constexpr Index parts = SplitBlock::size / width_of<Vector>;
  constexpr SplitBlock places{{0, 1, 2, 3, 4, 5, 6, 7}};
  const Index first = reflector.row / SplitBlock::size, step = reflector.blocks;
  const Index end = 2 * parts * (Blocks > 0 ? Blocks : step - first);
  const auto* __restrict u = reinterpret_cast<const Vector*>(reflector.u + first);
  Vector is_below[parts];
  std::memcpy(is_below, places.real.data(), sizeof is_below);
  const auto row = static_cast<double>(reflector.row % SplitBlock::size);
  for (Vector& mask : is_below) mask = mask > row ? Vector{} + 1 : Vector{};
  for (Index column = 0; column < count; ++column) {
    auto* __restrict x = reinterpret_cast<Vector*>(columns + column * step + first);
    Vector rr{}, ii{}, ri{}, ir{};
#pragma GCC unroll 3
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
    const auto update = [&](Index block, bool masked) {
#pragma GCC unroll 4
      for (Index re = block; re < block + parts; ++re) {
        const Vector new_real = x[re] - u[re] * real + u[re + parts] * imag;
        const Vector new_imag = x[re + parts] - u[re] * imag - u[re + parts] * real;
        x[re] = new_real;
        x[re + parts] = new_imag;
        const Vector square = new_real * new_real + new_imag * new_imag;
        squares += masked ? square * is_below[re] : square;
      }
    };
    update(0, true);
#pragma GCC unroll 2
    for (Index block = 2 * parts; block < end; block += 2 * parts) update(block, false);
    if constexpr (Measures) below[column] = lane_sum(squares);
  }
}

template <class Vector, bool Measures>
[[gnu::always_inline]] inline void reflect_in(const Reflector& reflector, SplitBlock* columns, Index count,
                                              double* below) {
  switch (reflector.blocks - reflector.row / SplitBlock::size) {
    case 1:
      return reflect_blocks<Vector, 1, Measures>(reflector, columns, count, below);
    case 2:
      return reflect_blocks<Vector, 2, Measures>(reflector, columns, count, below);
    case 3:
      return reflect_blocks<Vector, 3, Measures>(reflector, columns, count, below);
    default:
      return reflect_blocks<Vector, 0, Measures>(reflector, columns, count, below);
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
  dispatch(widest, [&]<class Vector>(const Vector&) {
    if (below == nullptr) return reflect_in<Vector, false>(reflector, columns, count, below);
    reflect_in<Vector, true>(reflector, columns, count, below);
  });
}

}  // namespace tailtrain::tensor
