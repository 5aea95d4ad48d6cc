#include "cells/tail_panel.hpp"

#include <numbers>
#include <utility>

namespace tailtrain::builtin {
namespace {

constexpr std::size_t panel_size = TailPanel::degree + 1;
/// Polynomials are taken at this many points at once, which hides the wait for each product.
constexpr std::size_t points_at_once = 8;

struct PanelTables {
  PanelTables() {
    for (std::size_t n = 0; n < panel_size; ++n) {
      for (std::size_t j = 0; j < panel_size; ++j) {
        const auto turn = static_cast<long double>(n * (TailPanel::degree - j)) / TailPanel::degree;
        chebyshev[n][j] = static_cast<double>(std::cos(std::numbers::pi_v<long double> * turn));
        const double doubled = n > 0 && j > 0 ? (n == 1 ? 1 : 2) * powers[n - 1][j - 1] : 0;
        powers[n][j] = n + j == 0 ? 1 : doubled - (n > 1 ? powers[n - 2][j] : 0);
      }
    }
  }
  /// T_n at the rising point j, and its coefficient of t^j.
  std::array<TailPanel::Values, panel_size> chebyshev{}, powers{};
};

double horner(const TailPanel::Values& coefficients, double t) {
  double sum = 0;
  for (std::size_t n = panel_size; n-- > 0;) sum = sum * t + coefficients[n];
  return sum;
}

}  // namespace

TailPanel TailPanel::line(double from, double to, double first, double last) {
  TailPanel panel(from, to);
  panel.coefficients_ = {(first + last) / 2, (last - first) / 2};
  return panel;
}

TailPanel TailPanel::fit(double from, double to, Values values, const std::function<double(double)>& function) {
  static const PanelTables tables;
  const Values& points = tables.chebyshev[1];
  const double radius = (to - from) / 2;
  for (std::size_t j = 1; j < degree; ++j) values[j] = function(from + radius * (1 + points[j]));

  TailPanel panel = line(from, to, values.front(), values.back());
  panel.least_density_ = infinity;
  for (std::size_t j = 0; j < degree; ++j) {
    const double slope = (values[j] - values[j + 1]) / (radius * (points[j + 1] - points[j]));
    panel.least_density_ = std::clamp(slope, 0.0, panel.least_density_);
  }
  // What the line leaves is 0 at both ends, and brings less rounding.
  for (std::size_t j = 1; j < degree; ++j) values[j] -= panel.coefficients_[0] + panel.coefficients_[1] * points[j];
  for (std::size_t n = 0; n < panel_size; ++n) {
    double coefficient = 0;
    for (std::size_t j = 1; j < degree; ++j) coefficient += values[j] * tables.chebyshev[n][j];
    coefficient *= (n == 0 || n == degree ? 1.0 : 2.0) / degree;
    if (n + 3 > degree) panel.error_ += std::abs(coefficient);
    for (std::size_t j = 0; j <= n; ++j) panel.coefficients_[j] += coefficient * tables.powers[n][j];
  }
  return panel;
}

double TailPanel::at(double y) const { return horner(coefficients_, 2 * (y - from_) / (to_ - from_) - 1); }

/// The mean of (t + u)^n over |u| < r is the sum over even j of C(n, j) t^(n - j) r^j / (j + 1).
TailPanel::Values TailPanel::averaged(double radius) const {
  Values result{};
  for (std::size_t n = 0; n < panel_size; ++n) {
    double term = coefficients_[n];
    for (std::size_t j = 0; j <= n; j += 2) {
      result[n - j] += term;
      term *= radius * radius * static_cast<double>((n - j) * (n - j - 1)) / static_cast<double>((j + 2) * (j + 3));
    }
  }
  return result;
}

void TailPanel::add_cell_means(double from, double to, double origin, double step, std::span<double> masses) const {
  const auto cells = static_cast<double>(masses.size() - 1);
  const double start = std::clamp((from - origin) / step, 0.0, cells);
  const double stop = std::clamp((to - origin) / step, 0.0, cells);
  const double slope = 2 * step / (to_ - from_), offset = (from_ - origin) / step;
  const auto give = [&](std::size_t cell, double mean) {
    masses[cell] -= mean;
    masses[cell + 1] += mean;
  };
  const auto give_part = [&](double low, double high) {
    if (!(low < high)) return;
    // Rounding may put a part of a cell just outside a narrow panel.
    const double t = std::clamp(((low + high) / 2 - offset) * slope - 1, -1.0, 1.0);
    give(static_cast<std::size_t>(low), (high - low) * horner(averaged(std::min((high - low) * slope / 2, 1.0)), t));
  };
  if (std::ceil(start) > std::floor(stop)) return give_part(start, stop);
  give_part(start, std::ceil(start));
  give_part(std::floor(stop), stop);

  const Values mean = averaged(slope / 2);
  const auto end = static_cast<std::size_t>(stop);
  for (auto first = static_cast<std::size_t>(std::ceil(start)); first < end; first += points_at_once) {
    std::array<double, points_at_once> t{}, sum{};
    for (std::size_t i = 0; i < t.size(); ++i) t[i] = (static_cast<double>(first + i) + 0.5 - offset) * slope - 1;
    for (std::size_t n = panel_size; n-- > 0;) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < t.size(); ++i) sum[i] = sum[i] * t[i] + mean[n];
    }
    for (std::size_t i = 0; i < std::min(t.size(), end - first); ++i) give(first + i, sum[i]);
  }
}

}  // namespace tailtrain::builtin
