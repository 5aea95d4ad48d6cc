#include "lognormal/gubner.hpp"

#include <utility>

#include "lognormal/saddle.hpp"
#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// The Gauss rule of the standard normal density.
std::vector<Atom> gauss_hermite_rule(int nodes) {
  std::vector<double> roots(nodes + 1);
  for (int k = 0; k <= nodes; ++k) roots[k] = std::sqrt(k);
  // The orthonormal polynomial of degree `nodes`, and its derivative.
  const auto hermite = [&](double x) {
    double before = 0;
    double value = 1;
    for (int k = 0; k < nodes; ++k) before = std::exchange(value, (x * value - roots[k] * before) / roots[k + 1]);
    return std::pair(value, roots[nodes] * before);
  };
  // Zeros are more than 3 / sqrt(nodes) apart, and within 2 sqrt(nodes) of 0.
  const double stride = 0.25 / roots[nodes];
  std::vector<Atom> rule;
  for (int k = -8 * nodes; k < 8 * nodes; ++k) {
    double x = k * stride;
    if ((hermite(x - stride / 2).first < 0) == (hermite(x + stride / 2).first < 0)) continue;
    for (int step = 0; step < 6; ++step) {
      const auto [value, slope] = hermite(x);
      x -= value / slope;
    }
    rule.push_back({x, 1 / square(hermite(x).second)});
  }
  return rule;
}

}  // namespace

GubnerRule::GubnerRule(double median, double sigma, int nodes) {
  const double turn = pi / (2 * sigma);
  const std::vector<Atom> rule = gauss_hermite_rule(nodes);
  for (const auto& [x, weight] : rule) {
    terms_.push_back({weight * complex_exp({square(turn) / 2, -turn * x}), {0, median * std::exp(sigma * x)}});
  }
  // The error oscillates in log(omega) with the spacing of the nodes, about 3 sigma / sqrt(nodes).
  const double step = sigma / (2 * std::sqrt(nodes));
  constexpr double between_samples = 1.25;
  const double rounding = 8 * epsilon * std::exp(square(turn) / 2);
  double largest = std::abs(cf(0) - 1.0);
  const int samples = rounding < 1 ? static_cast<int>((lognormal_span * sigma + 6) / step) : 0;
  for (int k = -samples; k < samples; ++k) {
    const double omega = std::exp(k * step) / median;
    largest = std::max(largest, std::abs(cf(omega) - complex_exp(lognormal_saddle_cgf(median, sigma, {0, omega}))));
  }
  error_ = between_samples * largest + rounding;
  if (!(error_ < 1)) {
    throw Error(Fault::bad_input, "at sigma " + number_text(sigma) + ", Gubner's formula with " +
                                      std::to_string(nodes) +
                                      " nodes gets no digit of the CF right. Leave out gubner_nodes.");
  }
}

Complex GubnerRule::cf(double omega) const {
  Complex sum = 0;
  for (const Term& term : terms_) sum += term.coefficient * std::exp(-std::abs(omega) * term.rate.imag());
  return omega < 0 ? std::conj(sum) : sum;
}

}  // namespace tailtrain::builtin
