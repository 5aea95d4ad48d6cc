#pragma once

#include "dependence/factor/loan_book.hpp"

namespace tailtrain::dependence {

/// The points z_k = -damping + 2 pi i (k + 1/2) / length.
struct Contour {
  double damping = 0, length = 1;
  std::size_t modes = 0;

  [[nodiscard]] Complex at(std::size_t k) const { return {-damping, two_pi * (static_cast<double>(k) + 0.5) / length}; }
  [[nodiscard]] double band() const { return two_pi * static_cast<double>(modes) / length; }
};

/// E exp(z_k X) = values[k] * exp(log_scale + i Im(z_k) shift), for a book at one value of the factor.
struct Spectrum {
  std::vector<Complex> values;
  double log_scale = 0, shift = 0;
  LoanBook::SeriesSplit cut;
  /// The relative error of values[k] is at most noise[k].
  std::vector<float> noise;
};

/// Small loans enter by their series; the others through one non-uniform FFT, or one by one where that is quicker.
Spectrum spectrum_of(const LoanBook& book, double y, Contour contour);

}  // namespace tailtrain::dependence
