#include "plugin/screening/screened_row.hpp"

#include <utility>

#include "base/numbers.hpp"

namespace tailtrain {
namespace {

Complex clenshaw(std::span<const double> coefficients, Complex t) {
  const Complex x = 2.0 * t - 1.0;
  Complex next;
  Complex after;
  for (std::size_t j = coefficients.size() - 1; j > 0; --j) {
    after = std::exchange(next, 2.0 * x * next - after + coefficients[j]);
  }
  return x * next - after + coefficients[0];
}

}  // namespace

Complex SeriesAtZero::cgf(Complex z) const {
  const Complex t = -(z / reach) * (z / reach);
  return z * centre + numbers::log1p(t * clenshaw(even, t) + z / reach * clenshaw(odd, t));
}

void ScreenedRow::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  if (!series) return law->cgf(z, out);
  const auto is_near = [&](Complex one) { return std::abs(one) < series->radius; };
  std::vector<Complex> far;
  std::ranges::remove_copy_if(z, std::back_inserter(far), is_near);
  std::vector<Complex> values(far.size());
  law->cgf(far, values);
  for (std::size_t i = 0, next = 0; i < z.size(); ++i) out[i] = is_near(z[i]) ? series->cgf(z[i]) : values[next++];
}

Complex ScreenedRow::try_cgf(Complex z) const {
  Complex value;
  try {
    cgf({&z, 1}, {&value, 1});
  } catch (const Error& problem) {
    if (problem.fault() == Fault::cancelled) throw;
    return {unknown, unknown};
  }
  return value;
}

bool ScreenedRow::agrees_with(const SeriesAtZero& fit, double strip_edge) const {
  if (strip_edge == 0) return true;
  const double theta = std::copysign(std::min(fit.radius, std::abs(strip_edge) / 2), strip_edge);
  const Complex own = ScreenedRow{law, facts}.try_cgf(theta);
  return std::abs(own.real() - fit.cgf(theta).real()) <=
         heuristics::series_seam_margin * (fit.error + declared_noise(theta, own));
}

double ScreenedRow::declared_noise(Complex z, Complex k) const {
  const double mean = std::isfinite(facts.cumulants[0]) ? std::abs(facts.cumulants[0]) : 0;
  return facts.noise * (numbers::magnitude(k) + numbers::magnitude(z) * mean) + facts.bias;
}

}  // namespace tailtrain
