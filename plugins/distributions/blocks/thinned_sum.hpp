#pragma once

#include <tailtrain/sdk/nested.hpp>

#include "blocks/patches.hpp"
#include "blocks/series_sum.hpp"

namespace tailtrain::builtin {

/// Many rows that each lose a draw of one bounded severity with probability `shape`: loans with a random LGD.
class ThinnedSum {
 public:
  /// The severity's moments come from its transform on a circle, which multiplies its error by about this.
  static constexpr double error_growth = 4;

  /// Whether a severity with these facts has a series.
  static bool takes(const Facts& severity);
  /// Whether it has one, and the rows are enough to repay it.
  static bool suits(const Facts& severity, std::size_t rows);
  /// Null unless it suits. A row's unit is its weight.
  static std::unique_ptr<ThinnedSum> make(const Nested& severity, std::vector<SeriesRow> rows);

  /// A row's unit is its weight times `range`, the width of the support once 0 is in it.
  ThinnedSum(Nested severity, double range, std::span<const SeriesRow> rows);
  ThinnedSum(const ThinnedSum&) = delete;
  ThinnedSum& operator=(const ThinnedSum&) = delete;

  [[nodiscard]] Complex operator()(Complex z) const { return sum_(z); }

 private:
  [[nodiscard]] Complex sum_rows(Complex z, const KernelColumns& rows) const;
  void sum_series(const KernelColumns& rows, double scale, std::span<double> out) const;

  Nested severity_;
  double range_;
  /// The coefficients of t, t^2, ... in E exp(t severity / range).
  std::array<double, long_series> moments_;
  /// Null where the severity is cheap.
  std::shared_ptr<const Patches> patches_;
  SeriesFamily family_;
  SeriesSum sum_;
};

}  // namespace tailtrain::builtin
