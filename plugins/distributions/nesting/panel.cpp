#include "nesting/panel.hpp"

#include <utility>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Under this |z| * half width the Taylor series loses no more than a digit. Above it the Bessel recurrence, though
/// unstable, grows more slowly than a resolved panel's coefficients fall.
constexpr double panel_series_radius = 3;

using LegendreSeries = std::array<double, 30>;

LegendreSeries times_t(const LegendreSeries& c) {
  LegendreSeries result{};
  for (std::size_t n = 0; n + 1 < c.size(); ++n) {
    const double part = c[n] / static_cast<double>(2 * n + 1);
    result[n + 1] += part * static_cast<double>(n + 1);
    if (n > 0) result[n - 1] += part * static_cast<double>(n);
  }
  return result;
}

struct PanelTables {
  static constexpr std::size_t gauss_points = 12;
  /// The Chebyshev polynomials of the second kind, and t^k / k!, as Legendre series.
  std::array<LegendreSeries, 29> second_kind{}, powers{};
  /// cos(pi j / degree), over a whole period.
  std::array<double, 2 * Panel::degree> cosines{};
  Panel::Series nodes{};
  std::array<Panel::Series, Panel::degree + 1> legendre_at_nodes{};
  /// cos(pi j k / degree)
  std::array<Panel::Series, Panel::degree + 1> chebyshev_at_nodes{};
  std::array<double, gauss_points> gauss_nodes{}, gauss_weights{};

  PanelTables() {
    second_kind[0][0] = powers[0][0] = 1;
    for (std::size_t k = 1; k < powers.size(); ++k) {
      powers[k] = times_t(powers[k - 1]);
      second_kind[k] = times_t(second_kind[k - 1]);
      for (std::size_t n = 0; n < powers[k].size(); ++n) {
        powers[k][n] /= static_cast<double>(k);
        second_kind[k][n] = 2 * second_kind[k][n] - (k > 1 ? second_kind[k - 2][n] : 0);
      }
    }
    for (std::size_t j = 0; j < cosines.size(); ++j) {
      cosines[j] = static_cast<double>(std::cos(std::numbers::pi_v<long double> * j / Panel::degree));
    }
    for (std::size_t j = 0; j < nodes.size(); ++j) nodes[j] = -cosines[j];
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      double before = 0, value = 1;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        legendre_at_nodes[i][j] = value;
        const auto n = static_cast<double>(i);
        before = std::exchange(value, ((2 * n + 1) * nodes[j] * value - n * before) / (n + 1));
        chebyshev_at_nodes[j][i] = cosines[j * i % cosines.size()];
      }
    }
    for (std::size_t i = 0; i < gauss_points; ++i) find_gauss_point(i);
  }

  /// Newton's method on the Legendre polynomial.
  void find_gauss_point(std::size_t i) {
    long double t = std::cos(pi * (static_cast<double>(i) + 0.75) / (gauss_points + 0.5)), slope = 1;
    for (int step = 0; step < 6; ++step) {
      long double before = 1, value = t;
      for (std::size_t n = 1; n < gauss_points; ++n) {
        before = std::exchange(value, ((2 * n + 1) * t * value - n * before) / (n + 1));
      }
      slope = gauss_points * (t * value - before) / (t * t - 1);
      t -= value / slope;
    }
    gauss_nodes[i] = static_cast<double>(t);
    gauss_weights[i] = static_cast<double>(2 / ((1 - t * t) * slope * slope));
  }
};

const PanelTables& panel_tables() {
  static const PanelTables tables;
  return tables;
}

}  // namespace

const Panel::Series& Panel::nodes() { return panel_tables().nodes; }

Panel::Series Panel::chebyshev(const Series& values) {
  const auto& cosines = panel_tables().chebyshev_at_nodes;
  const auto halved_at_ends = [](std::size_t i) { return i == 0 || i == degree ? 0.5 : 1.0; };
  Series result{};
  for (std::size_t j = 0; j <= degree; ++j) {
    const double value = halved_at_ends(j) * values[degree - j];
    for (std::size_t k = 0; k <= degree; ++k) result[k] += value * cosines[j][k];
  }
  for (std::size_t k = 0; k <= degree; ++k) result[k] *= halved_at_ends(k) * 2 / degree;
  return result;
}

Panel::Panel(double from, double to, double probability, double doubt, const Series& cdf, double noise)
    : lower(from), upper(to), mass(probability), log_mass(std::log(probability)), error(doubt) {
  const PanelTables& tables = panel_tables();
  size_ = mass > 0 ? degree : 1;
  while (size_ > 1 && std::abs(cdf[size_]) <= noise) --size_;
  // T_k' = k U_{k-1}
  for (std::size_t k = 2; k <= size_; ++k) {
    const double coefficient = static_cast<double>(k) * cdf[k] / mass;
    for (std::size_t n = 1; n < k; ++n) legendre_[n] += coefficient * tables.second_kind[k - 1][n];
  }
  legendre_[0] = 0.5;
  for (std::size_t n = 0; n < size_; ++n) {
    const double weight = legendre_[n] * 2 / static_cast<double>(2 * n + 1);
    for (std::size_t k = n; k <= series_terms; k += 2) taylor_[k] += weight * tables.powers[k][n];
  }
  // The nodes crowd as the polynomial's turning points do, so they miss little of its variation.
  constexpr double between_nodes = 1.1;
  Series shapes{};
  for (std::size_t n = 0; n < size_; ++n) {
    for (std::size_t j = 0; j <= degree; ++j) shapes[j] += legendre_[n] * tables.legendre_at_nodes[n][j];
  }
  for (std::size_t j = 0; j < degree; ++j) variation += std::abs(shapes[j + 1] - shapes[j]);
  variation = between_nodes * mass * variation * 2 / (upper - lower);
}

double Panel::shape(double t) const {
  double before = 0, value = 1, sum = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    sum += legendre_[i] * value;
    const auto n = static_cast<double>(i);
    before = std::exchange(value, ((2 * n + 1) * t * value - n * before) / (n + 1));
  }
  return sum;
}

double Panel::density(double t) const { return mass * shape(t) * 2 / (upper - lower); }

Complex Panel::series(Complex zeta) const {
  const double size = abs_squared(zeta);
  Complex sum = 0;
  for (std::size_t k = size < 1e-8 ? 4 : size < 1e-3 ? 8 : size < 0.25 ? 15 : series_terms; k > 0; --k) {
    sum = (sum + taylor_[k]) * zeta;
  }
  return sum;
}

Complex Panel::transform(Complex z, double origin, double offset) const {
  const auto at = [&](double x) { return complex_exp({z.real() * (x - origin) - offset, z.imag() * x}); };
  const double half = (upper - lower) / 2;
  const Complex zeta = z * half;
  if (abs_squared(zeta) < square(panel_series_radius)) return at(lower + half) * (1.0 + series(zeta));
  // The integral of P_n(t) exp(zeta t) is twice the modified spherical Bessel function i_n(zeta).
  const Complex inverse = 1.0 / zeta, left = at(lower), right = at(upper);
  Complex before = (right + left) * inverse, value = (right - left) * inverse, sum = 0;
  for (std::size_t n = 0; n < size_; ++n) {
    sum += legendre_[n] * value;
    before = std::exchange(value, before - static_cast<double>(2 * n + 1) * inverse * value);
  }
  return sum;
}

Complex Panel::change(Complex z) const {
  const double half = (upper - lower) / 2;
  if (abs_squared(z * half) >= square(panel_series_radius)) return transform(z, 0, 0) - 1.0;
  const Complex rest = series(z * half);
  return complex_expm1(z * (lower + half)) * (1.0 + rest) + rest;
}

long double Panel::moment(double about, int power, double from, double to) const {
  const double start = std::max(from, lower), stop = std::min(to, upper);
  if (start >= stop) return 0;
  long double sum = 0;
  if (start == lower && stop == upper) {
    // By Horner's rule, the sum of power! / (power - k)! middle^(power - k) half^k E t^k / k!.
    const long double half = (static_cast<long double>(upper) - lower) / 2, middle = lower + half - about;
    long double factor = 1;
    for (int k = 0; k <= power; factor *= half * (power - k), ++k) sum = sum * middle + factor * taylor_[k];
    return sum * mass;
  }
  const PanelTables& tables = panel_tables();
  for (std::size_t i = 0; i < PanelTables::gauss_points; ++i) {
    const double along = (stop - start) * (1 + tables.gauss_nodes[i]) / 2;
    long double term = tables.gauss_weights[i] * shape(2 * (start - lower + along) / (upper - lower) - 1);
    for (int k = 0; k < power; ++k) term *= start - about + along;
    sum += term;
  }
  return sum * mass * (stop - start) / (upper - lower);
}

}  // namespace tailtrain::builtin
