#include "dependence/copula/transform/severity_series.hpp"

#include "dependence/copula/heuristics.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

Series exponential_series(double x, std::size_t orders) {
  Series series{1};
  for (std::size_t n = 1; n <= orders; ++n) series[n] = series[n - 1] * x / static_cast<double>(n);
  return series;
}

Series from_moments(const Severity& severity) {
  Series series{1};
  const std::array<double, 4> moments = dependence::raw_moments(severity.facts, 1 / severity.scale());
  constexpr std::array factorials{1.0, 2.0, 6.0, 24.0};
  for (std::size_t n = 0; n < moments.size(); ++n)
    series[n + 1] = std::isfinite(moments[n]) ? moments[n] / factorials[n] : 0;
  return series;
}

/// Cauchy's integral, for the orders that the law does not declare.
Series from_circle(const Severity& severity) {
  constexpr std::size_t points = tuning::moment_circle_points;
  std::array<Complex, points / 2> unit{}, z{}, cgf{};
  for (std::size_t j = 0; j < z.size(); ++j) {
    unit[j] = numbers::turn((static_cast<double>(j) + 0.5) / points);
    z[j] = unit[j] * tuning::moment_circle_radius / severity.scale();
  }
  severity.law->cgf(z, cgf);
  Series series{};
  for (std::size_t j = 0; j < z.size(); ++j) {
    Complex term = numbers::exp(cgf[j]) * (2.0 / points);
    for (std::size_t n = 1; n <= most_orders; ++n)
      series[n] += (term *= std::conj(unit[j]) / tuning::moment_circle_radius).real();
  }
  const Series declared = from_moments(severity);
  for (std::size_t n = 0; n <= 4; ++n) series[n] = declared[n] != 0 ? declared[n] : series[n];
  return series;
}

}  // namespace

SeveritySeries::SeveritySeries(const Severity& severity, const Copula& copula, std::size_t orders) : orders_(orders) {
  if (!severity.marginal) {
    const bool is_entire = severity.facts.strip_lower == -infinity && severity.facts.strip_upper == infinity;
    marginal_ = from_moments(severity);
    if (!severity.bounded() || !is_entire || orders <= 4) return;
    if (severity.series.empty()) std::ranges::copy(from_circle(severity), std::back_inserter(severity.series));
    std::copy_n(severity.series.begin(), orders + 1, marginal_.begin());
    return;
  }
  const Stairs& stairs = severity.marginal->stairs();
  const double scale = severity.scale();
  if (severity.tied()) stairs_ = {stairs.x.size(), orders > most_orders / 2 ? most_orders / 2 : most_orders / 4};
  Series before = marginal_ = base_ = exponential_series((stairs.base - severity.origin) / scale, orders);
  for (std::size_t j = 0; j < stairs.x.size(); ++j) {
    const Series here = exponential_series((stairs.x[j] - severity.origin) / scale, orders);
    Series added{};
    for (std::size_t n = 1; n <= orders; ++n) {
      added[n] = stairs.discrete() ? here[n] - before[n] : stairs.width[j] / scale * here[n - 1];
      marginal_[n] += stairs.chance[j] * added[n];
    }
    before = here;
    if (!severity.tied()) continue;
    std::copy_n(&added[1], orders, stairs_[j].begin());
    latents_.push_back(copula.latent(stairs.chance[j], severity.correlation));
  }
}

Series SeveritySeries::given(const Copula& copula, FactorValues factors) const {
  if (latents_.empty()) return marginal_;
  std::vector<double> chances(latents_.size());
  copula.chances(latents_, factors, chances);
  Series series{};
  combine(std::span(series).subspan(1, stairs_[0].size()), stairs_, 0, chances);
  for (std::size_t n = 0; n <= orders_; ++n) series[n] += base_[n];
  return series;
}

}  // namespace tailtrain::copula
