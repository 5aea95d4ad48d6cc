#pragma once

#include "nesting/count.hpp"

namespace tailtrain::builtin {

/// A count N given that N > 0, with the generating function (G(s) - G(0)) / (1 - G(0)). Where that difference cancels,
/// for a small s or a rare count, its power series takes its place.
class PositiveCount final : public Distribution {
 public:
  /// The count is not always 0.
  explicit PositiveCount(ClaimCount count);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override { return facts_; }
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

 private:
  /// Whether N = 0 shows in any digit.
  [[nodiscard]] bool has_zeros() const;
  /// G(exp(k)) / G(0) - 1
  [[nodiscard]] double odds(double k) const { return std::expm1(count_.cgf(k) - log_none_); }
  /// The k at which the odds reach a level, or else `highest`.
  [[nodiscard]] double reach_odds(double level, double highest) const;
  /// Returns the error of the series, as a share of its first term.
  double expand(double noise);
  /// Where the first masses are lost in the rounding of P(N = 0), the strip ends before the difference cancels.
  void end_strip(double noise);
  [[nodiscard]] Complex by_series(Complex z) const;
  [[nodiscard]] std::array<double, 4> cumulants() const;
  [[nodiscard]] bool sample_by_tails(Random& random, std::span<const double> copies, std::span<double> out) const;

  ClaimCount count_;
  /// log P(N = 0), and P(N > 0).
  double log_none_, some_;
  /// Up to Re z = `series_end_`, the odds are the sum of series_[j] exp((z - series_end_) (first_power_ + j)). It
  /// may be empty.
  std::vector<double> series_;
  double series_end_ = -infinity, first_power_ = 1;
  Facts facts_;
};

}  // namespace tailtrain::builtin
