#include "blocks/thinned_sum.hpp"

#include <utility>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// In nanoseconds: several times what a patch costs.
constexpr double dear_severity = 500;
/// Two factors whose squared distances from 1 are below this have a product far from the log's cut.
constexpr double small_change = 0.1;

/// Cauchy's integral by the trapezoid rule, on a circle a little outside the series' reach.
std::array<double, long_series> taylor_of_transform(const Nested& severity, double range) {
  constexpr double radius = 1.5;
  constexpr std::size_t half_points = long_series;
  std::array<Complex, half_points> z;
  std::array<Complex, half_points> cgf;
  const auto angle = [](std::size_t k) { return pi * (static_cast<double>(k) + 0.5) / half_points; };
  for (std::size_t k = 0; k < half_points; ++k) z[k] = radius / range * cis(angle(k));
  severity.cgf(z, cgf);
  std::array<double, long_series> out{};
  for (std::size_t k = 0; k < half_points; ++k) {
    Complex term = complex_expm1(cgf[k]) / static_cast<double>(half_points);
    const Complex step = cis(-angle(k)) / radius;
    for (double& coefficient : out) coefficient += (term *= step).real();
  }
  out[0] = severity.facts().cumulants[0] / range;
  return out;
}

}  // namespace

bool ThinnedSum::takes(const Facts& severity) {
  return std::isfinite(severity.upper - severity.lower) && std::isfinite(severity.cumulants[0]) &&
         severity.strip_lower == -infinity && severity.strip_upper == infinity;
}

bool ThinnedSum::suits(const Facts& severity, std::size_t rows) {
  constexpr std::size_t fewest_rows = 32;
  return rows >= fewest_rows && takes(severity);
}

std::unique_ptr<ThinnedSum> ThinnedSum::make(const Nested& severity, std::vector<SeriesRow> rows) {
  const Facts facts = severity.facts();
  const double range = std::max(facts.upper, 0.0) - std::min(facts.lower, 0.0);
  if (!suits(facts, rows.size()) || !std::isnormal(range)) return nullptr;
  for (SeriesRow& row : rows) row.unit *= range;
  return std::make_unique<ThinnedSum>(severity, range, rows);
}

// The transform of a variable of range 1 has no zero within pi of the real axis, so a Bernoulli's reach holds.
ThinnedSum::ThinnedSum(Nested severity, double range, std::span<const SeriesRow> rows)
    : severity_(std::move(severity)),
      range_(range),
      moments_(taylor_of_transform(severity_, range)),
      patches_(severity_.facts().cost > dear_severity ? Patches::shared(severity_, range) : nullptr),
      family_{[this](const SeriesRow& row, Complex z) {
                return sum_rows(z, {&row.unit, &row.count, &row.shape, 1, 0});
              },
              [this](Complex z, const KernelColumns& columns) { return sum_rows(z, columns); },
              [this](const KernelColumns& columns, double scale, std::span<double> out) {
                sum_series(columns, scale, out);
              },
              bernoulli_family().short_reach, bernoulli_family().long_reach},
      sum_(family_, rows) {}

Complex ThinnedSum::sum_rows(Complex z, const KernelColumns& rows) const {
  constexpr std::size_t at_a_time = 128;
  std::array<Complex, at_a_time> arguments;
  std::array<Complex, at_a_time> cgf;
  ComplexSum sum;
  // The product of some rows' transforms, less 1. While it is small, one log serves them all.
  Complex product = 0;
  std::array<std::size_t, at_a_time> places{};
  for (std::size_t row = 0; row < rows.size;) {
    std::size_t size = 0;
    for (; row < rows.size && size < at_a_time; ++row) {
      if (rows.count[row] == 0) continue;
      if (const Complex t = z * rows.unit[row]; patches_ && Patches::covers(t)) {
        const Complex severity = (*patches_)(t), own = rows.shape[row] * (severity - 1.0);
        // For a nearly certain event, 1 + p (M - 1) would lose the digits of a small M.
        if (own.real() < -0.5) {
          sum.add(rows.count[row] * complex_log(1 - rows.shape[row] + rows.shape[row] * severity));
          continue;
        }
        if (rows.count[row] != 1 || abs_squared(own) > small_change) {
          sum.add(rows.count[row] * complex_log1p(own));
          continue;
        }
        product += own + product * own;
        if (abs_squared(product) > small_change) sum.add(complex_log1p(std::exchange(product, 0)));
      } else {
        places[size] = row;
        arguments[size++] = z * (rows.unit[row] / range_);
      }
    }
    if (size > 0) severity_.cgf({arguments.data(), size}, {cgf.data(), size});
    for (std::size_t i = 0; i < size; ++i) sum.add(rows.count[places[i]] * log_thinned(rows.shape[places[i]], cgf[i]));
  }
  sum.add(complex_log1p(product));
  return sum.value();
}

// K = log(1 + p D) gives K' (1 + p D) = p D', and so each coefficient of K' from those before.
void ThinnedSum::sum_series(const KernelColumns& rows, double scale, std::span<double> out) const {
  std::array<CompensatedSum, long_series> sums;
  // Each coefficient waits for the last, so a few rows go side by side.
  constexpr std::size_t abreast = 8;
  using Abreast = std::array<double, abreast>;
  std::array<Abreast, long_series> slope{};
  for (std::size_t first = 0; first < rows.size; first += abreast) {
    Abreast power{}, chance{}, unit{};
    for (std::size_t i = 0; i < std::min(abreast, rows.size - first); ++i)
      power[i] = rows.count[first + i], chance[i] = rows.shape[first + i], unit[i] = rows.unit[first + i] * scale;
    for (std::size_t n = 0; n < out.size(); ++n) {
      Abreast rest;
      rest.fill(static_cast<double>(n + 1) * moments_[n]);
      for (std::size_t k = 0; k < n; ++k) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < abreast; ++i) rest[i] -= slope[k][i] * moments_[n - 1 - k];
      }
      double total = 0;
      for (std::size_t i = 0; i < abreast; ++i) total += (power[i] *= unit[i]) * (slope[n][i] = chance[i] * rest[i]);
      sums[n].add(total);
    }
  }
  for (std::size_t n = 0; n < out.size(); ++n) out[n] = sums[n].value() / static_cast<double>(n + 1);
}

}  // namespace tailtrain::builtin
