/// The only file that uses FFTW, which is under the GPL.
#include "numeric/fft.hpp"

#include <fftw3.h>

#include <bit>
#include <map>
#include <memory>
#include <mutex>
#include <numbers>
#include <tailtrain/sdk/fork.hpp>

#include "base/blocks.hpp"
#include "numeric/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

/// Held around each call of FFTW's planner, and by a fork, so that no child finds the planner halfway.
constinit std::mutex planning;

/// The planner is one for the whole process, and only FFTW's own lock holds other code off it. That is set at load,
/// since a plan that someone has begun by then would release a lock that it never took.
[[maybe_unused]] const int guards_planner = [] {
  fftw_make_planner_thread_safe();
  const auto unlock = [] { planning.unlock(); };
  return pthread_atfork([] { planning.lock(); }, unlock, unlock);
}();

template <class Kept>
using BySize = forking::PerProcess<std::map<std::size_t, std::shared_ptr<const Kept>>>;

/// An out-of-place transform of sign -1. The other sign is had from it, which halves the planning.
class FftPlan {
 public:
  static std::shared_ptr<const FftPlan> of_size(std::size_t size) {
    static BySize<FftPlan> plans;
    const auto [lock, kept] = plans.lock();
    if (const auto found = kept.find(size); found != kept.end()) return found->second;
    auto plan = std::make_shared<const FftPlan>(size);
    if (kept.size() == fft_plans_kept) kept.clear();
    if (size < fft_split_size) kept.emplace(size, plan);
    return plan;
  }

  explicit FftPlan(std::size_t size) {
    // Estimating touches neither array; it looks only at their alignment and at whether they differ.
    std::vector<Complex> ends(2);
    const fftw_iodim64 shape{static_cast<std::ptrdiff_t>(size), 1, 1};
    const std::lock_guard lock(planning);
    plan_ = fftw_plan_guru64_dft(1, &shape, 0, nullptr, raw(ends.data()), raw(ends.data() + 1), FFTW_FORWARD,
                                 FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
  }
  FftPlan(const FftPlan&) = delete;
  FftPlan& operator=(const FftPlan&) = delete;
  ~FftPlan() {
    const std::lock_guard lock(planning);
    fftw_destroy_plan(plan_);
  }

  /// Both lie in vectors, and so are aligned as planned. `in` is spoilt.
  void operator()(Complex* in, Complex* out) const { fftw_execute_dft(plan_, raw(in), raw(out)); }

 private:
  static fftw_complex* raw(Complex* data) { return reinterpret_cast<fftw_complex*>(data); }

  fftw_plan plan_;
};

Complex conjugate_if(Complex value, int sign) { return {value.real(), sign > 0 ? -value.imag() : value.imag()}; }

void fft_whole(std::span<Complex> data, int sign) {
  // A short transform costs less than fresh memory does.
  thread_local std::vector<Complex> kept;
  std::vector<Complex> fresh;
  std::vector<Complex>& out = data.size() <= fft_kept_scratch ? kept : fresh;
  if (out.size() < data.size()) out.resize(data.size());
  (*FftPlan::of_size(data.size()))(data.data(), out.data());
  // The other sign gives the same sums in reverse order.
  data[0] = out[0];
  const std::span rest = std::span(out).subspan(1, data.size() - 1);
  if (sign > 0) {
    std::ranges::reverse_copy(rest, data.begin() + 1);
  } else {
    std::ranges::copy(rest, data.begin() + 1);
  }
}

/// With the data as a matrix of `side` rows: transforms each column, and turns entry (k, j) by k j / size.
void fft_columns(std::span<Complex> data, std::size_t side, int sign) {
  const std::size_t length = data.size() / side;
  const std::size_t pitch = side + fft_column_padding;
  const auto plan = FftPlan::of_size(side);
  const UnitRoots root(data.size());
  in_blocks(length, fft_columns_in_a_task, [&](std::size_t begin, std::size_t end) {
    std::vector<Complex> in(fft_strip * pitch);
    std::vector<Complex> out(fft_strip * pitch);
    for (std::size_t first = begin; first < end; first += fft_strip) {
      for (std::size_t k = 0; k < side; ++k) {
        const Complex* from = &data[k * length + first];
        if (k + prefetch_distance < side) {
          for (std::size_t j = 0; j <= fft_strip; j += 4) __builtin_prefetch(from + prefetch_distance * length + j);
        }
        for (std::size_t j = 0; j < fft_strip; ++j) in[j * pitch + k] = conjugate_if(from[j], sign);
      }
      for (std::size_t j = 0; j < fft_strip; ++j) (*plan)(&in[j * pitch], &out[j * pitch]);
      for (std::size_t k = 0; k < side; ++k) {
        Complex* to = &data[k * length + first];
        for (std::size_t j = 0; j < fft_strip; ++j) to[j] = out[j * pitch + k] * root(k * (first + j));
      }
    }
  });
}

/// Transforms each row, and deals its entries out to the squares that the matrix consists of.
void fft_rows(std::span<Complex> data, std::size_t side, int sign) {
  const std::size_t length = data.size() / side;
  const std::size_t squares = length / side;
  const auto plan = FftPlan::of_size(length);
  in_blocks(side, fft_tile, [&](std::size_t begin, std::size_t end) {
    std::vector<Complex> in(length);
    std::vector<Complex> out(length);
    for (std::size_t k = begin; k < end; ++k) {
      Complex* row = &data[k * length];
      std::copy_n(row, length, in.data());
      (*plan)(in.data(), out.data());
      for (std::size_t square = 0; square < squares; ++square) {
        for (std::size_t j = 0; j < side; ++j) row[square * side + j] = conjugate_if(out[j * squares + square], sign);
      }
    }
  });
}

void transpose_squares(std::span<Complex> data, std::size_t side) {
  const std::size_t length = data.size() / side;
  in_blocks(length, fft_tile, [&](std::size_t begin, std::size_t /*end*/) {
    Complex* square = &data[begin - begin % side];
    const std::size_t top = begin % side;
    for (std::size_t left = top; left < side; left += fft_tile) {
      for (std::size_t k = top; k < top + fft_tile; ++k) {
        for (std::size_t j = std::max(left, k + 1); j < left + fft_tile; ++j) {
          std::swap(square[k * length + j], square[j * length + k]);
        }
      }
    }
  });
}

/// Between the transform of the pairs and that of the values: with the even and odd values' E and O, mode k is
/// E + root^k O, and the pairs' is E + i O.
void exchange_halves(std::span<Complex> data, int sign, double scale) {
  const std::size_t half = data.size() - 1;
  const auto roots = UnitRoots::of_size(2 * half);
  const UnitRoots& root = *roots;
  in_blocks(half / 2 + 1, fft_pairs_in_a_task, [&, half, sign, scale](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      const double a = data[k].real(), b = data[k].imag(), c = data[half - k].real(), d = data[half - k].imag();
      const Complex turn = root(k);
      const double cosine = turn.real() * (sign * scale), sine = turn.imag() * -scale;
      const double even_real = (a + c) * scale, even_imaginary = (b - d) * scale;
      const double odd_real = -((a - c) * sine + (b + d) * cosine), odd_imaginary = (a - c) * cosine - (b + d) * sine;
      data[k] = {even_real + odd_real, even_imaginary + odd_imaginary};
      data[half - k] = {even_real - odd_real, odd_imaginary - even_imaginary};
    }
  });
}

}  // namespace

double fft_length(double size) {
  const double quarter = std::exp2(std::floor(std::log2(size)) - 2), quarters = std::ceil(size / quarter);
  return quarter * (quarters == 7 ? 8 : quarters);
}

UnitRoots::UnitRoots(std::size_t size) : shift_(std::bit_width(size) / 2) {
  const auto root = [size](std::size_t m) { return std::polar(1.0L, -2 * std::numbers::pi_v<long double> * m / size); };
  for (std::size_t m = 0; m < size; m += std::size_t{1} << shift_) coarse_.emplace_back(root(m));
  for (std::size_t m = 0; (m >> shift_) == 0; ++m) fine_less_one_.emplace_back(root(m) - 1.0L);
}

std::shared_ptr<const UnitRoots> UnitRoots::of_size(std::size_t size) {
  static BySize<UnitRoots> all_roots;
  if (size >= fft_split_size) return std::make_shared<const UnitRoots>(size);
  const auto [lock, kept] = all_roots.lock();
  if (kept.size() == fft_plans_kept) kept.clear();
  auto& roots = kept[size];
  if (!roots) roots = std::make_shared<const UnitRoots>(size);
  return roots;
}

void real_fft(std::span<Complex> data) {
  fft(data.first(data.size() - 1), -1);
  data.back() = data.front();
  exchange_halves(data, -1, 0.5);
}

void inverse_real_fft(std::span<Complex> data) {
  exchange_halves(data, 1, 0.5 / static_cast<double>(data.size() - 1));
  fft(data.first(data.size() - 1), 1);
}

void fft(std::span<Complex> data, int sign) {
  if (data.size() < 2) return;
  const std::size_t side = std::size_t{1} << (std::countr_zero(data.size()) / 2);
  if (data.size() < fft_split_size || side < fft_tile) return fft_whole(data, sign);
  // Bailey's four steps. The size alone fixes the pieces, so threads cannot change a bit.
  fft_columns(data, side, sign);
  fft_rows(data, side, sign);
  transpose_squares(data, side);
}

}  // namespace tailtrain
