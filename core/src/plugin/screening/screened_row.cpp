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

/// Only the main lobe falls steadily from 1: below it a formula may cancel, and above it the CF may swing.
std::optional<double> width_from_cf(const ScreenedRow& screened, double guess) {
  const double mass = screened.facts.atom_mass, wanted = heuristics::lobe_drop * (mass < 1 ? 1 - mass : 1);
  const auto drop = [&](double omega) { return -std::expm1(screened.try_cgf({0, omega}).real()); };
  const auto ends_lobe = [&](double omega) {
    const double inside = drop(omega / heuristics::lobe_search_ratio);
    if (!(inside > 0 && inside < wanted && drop(omega) >= wanted)) return false;
    return std::abs(drop(omega / heuristics::lobe_search_ratio / heuristics::lobe_search_ratio)) < inside;
  };
  for (int step = 0; step <= heuristics::lobe_search_steps; ++step) {
    for (const double width : {guess * std::pow(heuristics::lobe_search_ratio, step),
                               guess / std::pow(heuristics::lobe_search_ratio, step + 1)}) {
      if (ends_lobe(1 / width)) return width;
    }
  }
  return {};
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

std::optional<Scales> scales_of(const ScreenedRow& screened) {
  const Facts& facts = screened.facts;
  const double range = facts.upper - facts.lower, sd = std::sqrt(facts.cumulants[1]);
  if (range == 0) return {};
  const double guess = std::isfinite(range) ? range : 1;
  const double width = std::isnormal(facts.cumulants[1]) ? sd : width_from_cf(screened, guess).value_or(guess);

  double farthest = width;
  for (const double length : {range, std::sqrt(std::abs(facts.cumulants[3])) / sd}) {
    if (std::isfinite(length)) farthest = std::max(farthest, length);
  }
  std::vector<Amount> amounts;
  if (screened.law->amounts(0, amounts)) {
    for (const Amount& amount : amounts) farthest = std::max(farthest, std::abs(amount.size));
  }
  return Scales{width, farthest};
}

}  // namespace tailtrain
