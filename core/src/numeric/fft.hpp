#pragma once

#include <memory>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// The least of 4, 5, 6 or 8 times a power of two that is not below `size`: lengths that FFTW is quick on.
double fft_length(double size);

/// In place and unnormalised: data[j] becomes the sum over k of data[k] exp(sign 2 pi i j k / size).
/// Threaded when large, with the same result for any thread count. The caller checks the memory allowed.
void fft(std::span<Complex> data, int sign);

/// The same with sign -1 for `size` real values, which `data` holds as pairs. It has room for one more entry, and gets
/// the modes from 0 to size / 2.
void real_fft(std::span<Complex> data);
/// The way back, with the division by the size.
void inverse_real_fft(std::span<Complex> data);

/// m -> exp(-2 pi i m / size) to an ulp, from two tables of about sqrt(size) entries.
class UnitRoots {
 public:
  explicit UnitRoots(std::size_t size);
  /// Short tables are kept, since they cost about as much as the transform that they serve.
  static std::shared_ptr<const UnitRoots> of_size(std::size_t size);
  Complex operator()(std::size_t m) const {
    // By parts and by reference, since a copy of a `Complex` may go through memory in two halves and stall.
    const Complex &coarse = coarse_[m >> shift_], &fine = fine_less_one_[m & (fine_less_one_.size() - 1)];
    const double a = coarse.real(), b = coarse.imag(), c = fine.real(), d = fine.imag();
    return {a + (a * c - b * d), b + (a * d + b * c)};
  }

 private:
  std::size_t shift_;
  std::vector<Complex> coarse_, fine_less_one_;
};

}  // namespace tailtrain
