#include "support/normal.hpp"

#include <utility>
#include <vector>

namespace tailtrain::builtin {
namespace {

/// The normal CDF by Taylor's series around the nearest of some points, in a fifth of the time of erfc.
class NormalCdf {
 public:
  NormalCdf() : series_(2 * half + 1) {
    for (std::size_t i = 0; i < series_.size(); ++i) {
      const double x = (static_cast<double>(i) - half) / points_a_unit;
      // Derivative n + 1 is (-1)^n He_n(x) times the density.
      double before = 0, derivative = std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2, scale = 1;
      series_[i][0] = exactly(x);
      for (std::size_t n = 0; n + 1 < terms; ++n) {
        series_[i][n + 1] = derivative * (scale /= points_a_unit * static_cast<double>(n + 1));
        derivative = -x * derivative - static_cast<double>(n) * std::exchange(before, derivative);
      }
    }
  }

  double operator()(double x) const {
    const double position = x * points_a_unit;
    if (!(std::abs(position) < half)) return x > 0 ? 1 : exactly(x);
    const auto nearest = static_cast<int>(position + (half + 0.5));
    const std::array<double, terms>& c = series_[nearest];
    const double d = position - (nearest - half), square = d * d;
    // Estrin's scheme, whose products need not wait for each other.
    const double low = c[1] + d * c[2] + square * (c[3] + d * c[4]),
                 high = c[5] + d * c[6] + square * (c[7] + d * c[8]);
    return c[0] + d * (low + square * square * high);
  }

 private:
  /// The first term left out is (12 / 96)^9 / 9! of the value at most, and under rounding within 7 of 0.
  static constexpr int points_a_unit = 48, half = 12 * points_a_unit;
  static constexpr std::size_t terms = 9;

  static double exactly(double x) { return x < -38.5 ? 0 : std::erfc(-x / std::numbers::sqrt2) / 2; }

  std::vector<std::array<double, terms>> series_;
};

}  // namespace

void normal_chances(std::span<const Latent> rows, double factor, double scale, std::span<double> out) {
  static const NormalCdf cdf;
  double correlation = unknown, slope = 0, offset = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].correlation != correlation) {
      correlation = rows[i].correlation;
      const double own = 1 / std::sqrt(1 - correlation);
      slope = scale * own;
      offset = std::sqrt(correlation) * factor * own;
    }
    out[i] = std::min(cdf(slope * rows[i].threshold - offset), 1.0);
  }
}

}  // namespace tailtrain::builtin
