// Each reach leaves the first term dropped under 2^-54 of the first term kept.
#include "blocks/series_sum.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

Complex bernoulli_row(const SeriesRow& row, Complex z) { return row.count * log_thinned(row.shape, z * row.unit); }

Complex poisson_row(const SeriesRow& row, Complex z) {
  const Complex t = z * row.unit;
  if (row.count == 0) return 0;
  return t.real() > largest_exponent ? complex_exp(t + std::log(row.count)) : row.count * complex_expm1(t);
}

void poisson_series(const KernelColumns& rows, double scale, std::span<double> out) {
  kernels().power_sums(rows, scale, out);
  double factorial = 1;
  for (std::size_t n = 0; n < out.size(); ++n) {
    factorial *= static_cast<double>(n + 1);
    out[n] /= factorial;
  }
}

Complex gamma_row(const SeriesRow& row, Complex z) {
  const Complex t = z * row.unit;
  if (std::isfinite(std::abs(t.real()) + std::abs(t.imag()))) return -row.count * complex_log1p(-t);
  return -row.count * (complex_log(row.unit > 0 ? -z : z) + std::log(std::abs(row.unit)));
}

void gamma_series(const KernelColumns& rows, double scale, std::span<double> out) {
  kernels().power_sums(rows, scale, out);
  for (std::size_t n = 0; n < out.size(); ++n) out[n] /= static_cast<double>(n + 1);
}

}  // namespace

const SeriesFamily& bernoulli_family() {
  // The radius of convergence is at least pi, whatever p is.
  static const SeriesFamily family{bernoulli_row, kernels().bernoulli, kernels().bernoulli_series, 0.15, 1, true};
  return family;
}

const SeriesFamily& poisson_family() {
  // The long series would reach further, but its terms would start to cancel.
  static const SeriesFamily family{poisson_row, kernels().poisson, poisson_series, 0.25, 2, true};
  return family;
}

const SeriesFamily& gamma_family() {
  static const SeriesFamily family{gamma_row, kernels().gamma, gamma_series, 0.05, 0.34, true};
  return family;
}

}  // namespace tailtrain::builtin
