#pragma once

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "dependence/copula/transform/rows.hpp"

namespace tailtrain::copula {

/// The arguments z_k = (-damping + 2 pi i k) / period at which E exp(z X) is taken.
///
/// One more follows them, the *mean mode*: so short an imaginary step that its value is 1 + z E X.
struct Band {
  double period = 1, damping = 1;
  std::size_t modes = 0;
  /// That of the lattice which holds the law, or 0.
  double step = 0;
  /// Whether the period is 2 modes - 1 steps, so that no frequency is left out.
  bool exact = false;

  [[nodiscard]] std::size_t length() const { return (modes / modes_a_line + 1) * modes_a_line; }
  [[nodiscard]] double mean_step() const { return 1e-30 / period; }
  [[nodiscard]] Complex z(std::size_t k) const {
    if (k >= modes) return {0, k == modes ? mean_step() : 0};
    return Complex(-damping, numbers::two_pi * static_cast<double>(k)) / period;
  }
  /// The largest |z|.
  [[nodiscard]] double reach() const { return std::abs(z(modes - 1)); }
  /// How many hold a lattice whole.
  [[nodiscard]] double lattice_modes() const { return period / step / 2; }
  /// In the mass at one point of a lattice, the modes past the band add up like noise: as the root of their number.
  [[nodiscard]] double unseen_gain() const {
    return step > 0 ? std::sqrt(std::max(lattice_modes() / static_cast<double>(modes), 1.0)) : 1;
  }
  [[nodiscard]] Rows rows(std::size_t count) const { return {count, length()}; }
  [[nodiscard]] double row_bytes() const { return static_cast<double>(length() * sizeof(Complex)); }

  /// out = exp(z amount)
  void phases(double amount, Row out) const;
  /// out = the sum over j of strengths[j] exp(z amounts[j])
  void spikes(std::span<const double> amounts, std::span<const double> strengths, Row out) const;
};

}  // namespace tailtrain::copula
