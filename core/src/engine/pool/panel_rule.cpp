#include "engine/pool/panel_rule.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "base/lanes.hpp"

namespace tailtrain::pool {
namespace {

using Wide = long double;
using LegendreValues = std::array<Wide, panel_size + 1>;

LegendreValues legendre_at(Wide t) {
  LegendreValues p{1, t};
  for (std::size_t n = 1; n < panel_size; ++n) p[n + 1] = ((2 * n + 1) * t * p[n] - n * p[n - 1]) / (n + 1);
  return p;
}

/// By Newton's method. The second number is its weight.
std::array<Wide, 2> gauss_node(std::size_t j) {
  Wide t = -std::cos(std::numbers::pi_v<Wide> * (j + 0.75L) / (panel_size + 0.5L)), slope = 1;
  for (int step = 0; step < 6; ++step) {
    const LegendreValues p = legendre_at(t);
    slope = panel_size * (t * p[panel_size] - p[panel_size - 1]) / (t * t - 1);
    t -= p[panel_size] / slope;
  }
  return {t, 2 / ((1 - t * t) * slope * slope)};
}

/// out += the sum over j of factors[j] * columns[j]
TAILTRAIN_VECTORISED void add_combination(const double* factors, const PanelValues* columns, std::size_t count,
                                          double* out) {
  for (std::size_t i = 0; i < panel_size; i += 2 * lane_count) {
    Lanes first = *reinterpret_cast<const Lanes*>(out + i);
    Lanes second = *reinterpret_cast<const Lanes*>(out + i + lane_count);
    for (std::size_t j = 0; j < count; ++j) {
      first += factors[j] * *reinterpret_cast<const Lanes*>(&columns[j][i]);
      second += factors[j] * *reinterpret_cast<const Lanes*>(&columns[j][i + lane_count]);
    }
    *reinterpret_cast<Lanes*>(out + i) = first;
    *reinterpret_cast<Lanes*>(out + i + lane_count) = second;
  }
}

[[gnu::always_inline]] inline double panel_product(const PanelValues& a, const PanelValues& b) {
  Lanes sum{};
  for (std::size_t i = 0; i < panel_size; i += lane_count)
    sum += *reinterpret_cast<const Lanes*>(&a[i]) * *reinterpret_cast<const Lanes*>(&b[i]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

TAILTRAIN_VECTORISED PanelRule::Integral integral_by(const PanelValues* legendre, const PanelValues& values) {
  return {2 * panel_product(values, legendre[0]), std::abs(panel_product(values, legendre[panel_size - 1])) +
                                                      std::abs(panel_product(values, legendre[panel_size - 2]))};
}

}  // namespace

const PanelRule& PanelRule::get() {
  static const PanelRule rule;
  return rule;
}

PanelRule::PanelRule() {
  std::array<std::array<Wide, 2>, panel_size> gauss{};
  for (std::size_t j = 0; j < panel_size; ++j) nodes[j] = static_cast<double>((gauss[j] = gauss_node(j))[0]);
  for (std::size_t j = 0; j <= panel_size; ++j)
    edges[j] = static_cast<double>(-std::cos(std::numbers::pi_v<Wide> * j / panel_size));
  for (std::size_t kind = 0; kind < span_octaves.size(); ++kind) {
    for (std::size_t j = 0; j < panel_size; ++j)
      span_nodes[kind][j] = static_cast<double>(std::exp2((gauss[j][0] - 1) / 2 * span_octaves[kind]));
  }

  for (std::size_t j = 0; j < panel_size; ++j) {
    LegendreValues own = legendre_at(gauss[j][0]);
    for (std::size_t k = 0; k < panel_size; ++k) {
      own[k] *= (k + 0.5L) * gauss[j][1];
      coefficients_[j][k] = legendre_[k][j] = static_cast<double>(own[k]);
    }
    for (std::size_t i = 0; i < 2 * panel_size; ++i) {
      const LegendreValues there = legendre_at((gauss[i % panel_size][0] + (i < panel_size ? -1 : 1)) / 2);
      Wide sum = 0;
      for (std::size_t k = 0; k < panel_size; ++k) sum += own[k] * there[k];
      halves_.at(i / panel_size)[j][i % panel_size] = static_cast<double>(sum);
    }
  }

  // Lagrange's polynomial times the sum of its factors' logarithmic derivatives.
  for (std::size_t j = 0; j <= panel_size; ++j) {
    for (std::size_t i = 0; i < panel_size; ++i) {
      Wide value = 1, slope = 0;
      for (const double& edge : edges) {
        if (&edge == &edges[j]) continue;
        value *= (gauss[i][0] - edge) / (static_cast<Wide>(edges[j]) - edge);
        slope += 1 / (gauss[i][0] - edge);
      }
      derivatives_[j][i] = static_cast<double>(value * slope);
    }
  }

  // The integral of P_k from t to 1 is (P_(k-1) - P_(k+1)) / (2 k + 1).
  std::array<TailValues, panel_size + 1> powers{{{1}, {0, 1}}};
  for (std::size_t k = 1; k < panel_size; ++k) {
    const auto n = static_cast<double>(k);
    for (std::size_t i = 0; i <= panel_size; ++i) {
      powers[k + 1][i] = ((i > 0 ? (2 * n + 1) * powers[k][i - 1] : 0) - n * powers[k - 1][i]) / (n + 1);
      integrals_[k][i] = (powers[k - 1][i] - powers[k + 1][i]) / (2 * n + 1);
    }
  }
}

PanelRule::Integral PanelRule::integral(const PanelValues& values) const {
  return integral_by(legendre_.data(), values);
}

double PanelRule::moment(const PanelValues& values) const { return panel_product(values, legendre_[1]) * 2 / 3; }

PanelValues PanelRule::derivative(const TailValues& values) const {
  PanelValues slopes{};
  add_combination(values.data(), derivatives_.data(), values.size(), slopes.data());
  return slopes;
}

void PanelRule::add_half(const PanelValues& values, bool upper, PanelValues& half) const {
  add_combination(values.data(), halves_.at(upper ? 1 : 0).data(), values.size(), half.data());
}

PanelValues PanelRule::at(const PanelValues& values, const PanelValues& points) const {
  PanelValues series{}, sums{}, earlier{}, legendre{};
  add_combination(values.data(), coefficients_.data(), values.size(), series.data());
  legendre.fill(1);
  for (std::size_t k = 0; k < panel_size; ++k) {
    const auto n = static_cast<double>(k);
    const double up = (2 * n + 1) / (n + 1), down = n / (n + 1);
    for (std::size_t j = 0; j < panel_size; ++j) {
      sums[j] += series[k] * legendre[j];
      earlier[j] = std::exchange(legendre[j], up * points[j] * legendre[j] - down * earlier[j]);
    }
  }
  return sums;
}

// By way of Legendre's series, whose high terms are small, so that the large factors of their powers do no harm.
TailValues PanelRule::upper_integral(const PanelValues& values) const {
  PanelValues series{};
  add_combination(values.data(), coefficients_.data(), values.size(), series.data());
  TailValues powers{};
  powers[1] = -(powers[0] = series[0]);
  for (std::size_t k = 1; k < panel_size; ++k) {
    for (std::size_t i = (k + 1) % 2; i <= k + 1; i += 2) powers[i] += series[k] * integrals_[k][i];
  }
  return powers;
}

}  // namespace tailtrain::pool
