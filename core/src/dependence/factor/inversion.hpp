#pragma once

#include <optional>

#include "dependence/factor/spectrum.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::dependence {

/// One midpoint inversion of a book's spectrum:
/// P(X > x) = 1 - 1 / (1 + exp(damping length)) + (2 / length) sum Re(E exp(z (X - x)) / nu(z)),
/// where nu(z) = z, or 2 sinh(z step / 2) / step for x halfway between the points of a lattice.
///
/// If the spectrum has not died out by the end of the band, it is tapered, and the error is taken from what the
/// frequencies at the taper hold near x.
class Inversion {
 public:
  /// The band stays whole if that leaves an error of at most `allowed` at `x`. `step` is the lattice's, or 0.
  Inversion(const LoanBook& book, double y, Contour contour, double step, double x, double allowed);

  /// What a wider band would lessen, and what it would not.
  struct Reading {
    double value = 0, truncation = 0, rounding = 0;
    /// The part of `truncation` that is for want of a longer scan for revivals.
    double unscanned = 0;
  };
  [[nodiscard]] Reading sf(double x) const;
  /// E max(X - x, 0), and P(X = x), at a point of the lattice if there is one.
  [[nodiscard]] Reading excess(double x, double mean) const;
  [[nodiscard]] Reading pmf(double x) const;
  /// The mean density over the finest scale that the band resolves.
  [[nodiscard]] double density(double x) const;
  /// Turns the slope of a small loan's CGF into E[loan; X > x]; see `LoanBook::slopes`.
  [[nodiscard]] LoanBook::Series tail_functional(double x) const;

  /// While it is on, `sf` and `density` cost the same however many modes there are.
  void tabulate(bool on);

  [[nodiscard]] const Contour& contour() const { return contour_; }
  [[nodiscard]] LoanBook::SeriesSplit cut() const { return cut_; }
  /// The band holds the whole period of the lattice.
  [[nodiscard]] bool complete() const { return complete_; }
  [[nodiscard]] bool tapered() const { return !probe_.empty(); }
  /// The largest modulus near the end of the band.
  [[nodiscard]] double last_height() const { return last_height_; }
  [[nodiscard]] std::size_t bytes() const { return (terms_.size() + probe_.size()) * sizeof(Complex); }

 private:
  [[nodiscard]] Complex nu(std::size_t k) const;
  [[nodiscard]] double gain(double x) const { return std::exp(log_scale_ + contour_.damping * x); }
  [[nodiscard]] double alias() const { return 1 / (1 + std::exp(contour_.damping * contour_.length)); }
  /// The sum over k of modes[k] exp(-z_k x), with the spectrum's scale and shift.
  [[nodiscard]] Complex sum_at(std::span<const Complex> modes, const std::optional<ModeSum>& table, double x) const;
  [[nodiscard]] double truncation(double x) const;

  Contour contour_;
  double step_;
  bool complete_;
  LoanBook::SeriesSplit cut_;
  double log_scale_ = 0, shift_ = 0, last_height_ = 0, dropped_ = 0, noise_ = 0;
  /// The summands of P(X > x), and the same under a bump around the taper.
  std::vector<Complex> terms_, probe_;
  std::optional<ModeSum> terms_table_, probe_table_;
};

}  // namespace tailtrain::dependence
