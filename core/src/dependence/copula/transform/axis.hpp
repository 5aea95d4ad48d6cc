#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace tailtrain::copula {

/// Lagrange's weights of eight neighbouring points.
struct Stencil {
  static constexpr std::size_t size = 8;
  /// Its error is about this times the eighth difference.
  static constexpr double error_a_difference = 1.1e-3;

  static constexpr std::array scales{-1.0 / 5040, 1.0 / 720, -1.0 / 240, 1.0 / 144,
                                     -1.0 / 144,  1.0 / 240, -1.0 / 720, 1.0 / 5040};

  std::size_t first = 0;
  std::array<double, size> weights{};

  /// At this position among `points` whole ones from 0.
  Stencil(double position, std::size_t points) {
    first = static_cast<std::size_t>(std::clamp(position - 3, 0.0, static_cast<double>(points - size)));
    const double at = position - static_cast<double>(first);
    double before = 1, after = 1;
    for (std::size_t i = 0; i < size; before *= at - static_cast<double>(i++)) weights[i] = before * scales[i];
    for (std::size_t i = size; i-- > 0; after *= at - static_cast<double>(i)) weights[i] *= after;
  }
};

/// Equally spaced values of a factor, as many on each side of 0. Past them, a table keeps its last row.
struct Axis {
  double step = 1;
  std::size_t half = Stencil::size / 2;

  static Axis reaching(double reach, double step) {
    return {step, std::max(static_cast<std::size_t>(reach / step) + 2, Stencil::size / 2)};
  }
  [[nodiscard]] std::size_t size() const { return 2 * half + 1; }
  [[nodiscard]] double at(std::size_t i) const { return (static_cast<double>(i) - static_cast<double>(half)) * step; }
  [[nodiscard]] double position(double y) const {
    const double middle = static_cast<int>(half);
    return std::min(std::max(y / step + middle, 0.0), 2 * middle);
  }
  [[nodiscard]] Stencil stencil(double y) const { return {position(y), size()}; }
};

/// The trapezoid rule on an axis for a normal factor. Its weights add up to 1.
struct NormalTaps {
  std::size_t first = 0;
  std::vector<double> weights;

  NormalTaps(const Axis& axis, double mean, double sd, double reach) {
    mean = std::clamp(mean, axis.at(0), -axis.at(0));
    first = static_cast<std::size_t>(axis.position(mean - reach * sd));
    const auto last = static_cast<std::size_t>(std::ceil(axis.position(mean + reach * sd)));
    double total = 0;
    for (std::size_t i = first; i <= last; ++i) {
      const double score = (axis.at(i) - mean) / sd;
      total += weights.emplace_back(std::exp(-score * score / 2));
    }
    for (double& weight : weights) weight /= total;
  }
};

}  // namespace tailtrain::copula
