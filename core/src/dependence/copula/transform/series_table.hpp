#pragma once

#include "dependence/copula/transform/rows.hpp"
#include "dependence/copula/transform/shapes.hpp"

namespace tailtrain::copula {

/// How finely series are interpolated for a relative accuracy: 1 at 1e-6.
double coarseness_for(double relative);
Axis series_axis(const Book& book, double relative, double reach);

/// A few numbers for each sector at each value of its factor.
class SectorSeries {
 public:
  /// The width is rounded up to whole lanes.
  SectorSeries(std::size_t sectors, Axis axis, std::size_t width);

  [[nodiscard]] const Axis& axis() const { return axis_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  std::span<double> at(std::size_t sector, std::size_t row) { return {&numbers_[place(sector, row)], width_}; }
  [[nodiscard]] std::span<const double> at(std::size_t sector, std::size_t row) const {
    return {&numbers_[place(sector, row)], width_};
  }
  /// Adds the interpolated numbers to `sum`.
  void add_to(std::span<double> sum, std::size_t sector, double y) const;
  /// The first of them, by linear interpolation.
  [[nodiscard]] double roughly(std::size_t sector, double y) const {
    const double position = axis_.position(y);
    const int row = std::min(static_cast<int>(position), static_cast<int>(axis_.size()) - 2);
    const double* before = &numbers_[place(sector, static_cast<std::size_t>(row))];
    return *before + (position - row) * (before[width_] - *before);
  }
  /// The transpose of `add_to`.
  void take_from(std::span<const double> numbers, std::size_t sector, double y);

 private:
  [[nodiscard]] std::size_t place(std::size_t sector, std::size_t row) const {
    return (sector * axis_.size() + row) * width_;
  }

  Axis axis_;
  std::size_t width_;
  std::vector<double> numbers_;
};

/// The series of each sector's CGF in z * unit, at one value of the common factor. Number n goes with the power n + 1.
/// With `atoms`, the number after the last is the log of the chance of the sector's atoms.
SectorSeries tabulate_series(const Shapes& shapes, Axis axis, double common, bool atoms, const Context& context);
/// About what that costs.
double seconds_to_tabulate(const Shapes& shapes, Axis axis);

/// Takes linear functionals from the sectors' series back to the rows.
///
/// A row adds E[row exp(z X)] / E exp(z X) to the slope of its sector's CGF. A functional's number n at a value of the
/// factor multiplies the coefficient of (z unit)^n in that.
class SeriesShares {
 public:
  /// `shares` has a row for each row of the sum, and any columns. Both outlive it.
  SeriesShares(const Shapes& shapes, Matrix& shares);

  /// Each functional adds to one of the columns.
  void add(std::span<const SectorSeries> functionals, std::span<const std::size_t> columns, double common,
           const Context& context);
  /// Called once, after the last `add`.
  void finish(const Context& context);

 private:
  /// `sums` holds, for each column, the numbers that go with scale^(n + 1).
  void credit(const Obligor& one, std::size_t step, std::span<const double> sums);

  const Shapes& shapes_;
  Matrix& shares_;
  /// By entry, for the proxies.
  std::vector<std::vector<double>> proxy_sums_;
};

}  // namespace tailtrain::copula
