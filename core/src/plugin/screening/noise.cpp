/// The rounding in a plugin's CF, as measured.
#include <fmt/format.h>

#include <tuple>

#include "base/numbers.hpp"
#include "plugin/screening/claims.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

struct Sample {
  Complex cgf;
  /// In the CF; 1 where it has no digits.
  double noise;
};

/// The fourth divided difference of five values, scaled so that it has the sd of the noise in each.
double fourth_difference(std::span<const double, 5> offsets, std::span<const Complex, 5> values) {
  Complex sum;
  double squares = 0;
  for (std::size_t j = 0; j < offsets.size(); ++j) {
    double weight = 1;
    for (const double other : offsets) weight /= other == offsets[j] ? 1 : offsets[j] - other;
    sum += weight * values[j];
    squares += weight * weight;
  }
  return std::abs(sum) / std::sqrt(squares);
}

double first_spacing(const Scales& scales, double omega) {
  return std::clamp(largest_noise_turn / scales.farthest, least_spacing * omega, usual_spacing * omega);
}

Sample sample_at(const ScreenedRow& screened, double omega, double wanted) {
  const double spacing = (omega + wanted) - omega;
  // In one call, and the last of them one spacing on.
  std::array<Complex, close_offsets.size() + 1> z, values;
  for (std::size_t j = 0; j < z.size(); ++j)
    z[j] = {0, omega + (j < close_offsets.size() ? close_offsets[j] : 1) * spacing};
  try {
    screened.cgf(z, values);
  } catch (const Error&) {
    std::ranges::transform(z, values.begin(), [&](Complex one) { return screened.try_cgf(one); });
  }
  const Complex k = values.front();
  std::array<Complex, close_offsets.size()> changes;
  // The phase is known modulo 2 pi, and so is its slope a spacing, which whole multiples of it do not mind.
  const double slope = std::remainder((values.back() - k).imag(), numbers::two_pi);
  for (std::size_t j = 1; j < changes.size(); ++j) {
    const Complex change = values[j] - k;
    if (!std::isfinite(numbers::magnitude(change) + slope)) return {k, 1};
    changes[j] = {change.real(), std::remainder(change.imag() - slope * close_offsets[j], numbers::two_pi)};
  }
  double largest = 0;
  for (std::size_t j = 0; j + 4 < changes.size(); ++j) {
    largest = std::max(largest, fourth_difference(std::span(close_offsets).subspan(j).first<5>(),
                                                  std::span(changes).subspan(j).first<5>()));
  }
  return {k, std::min(noise_deviations * largest * std::exp(k.real()), 1.0)};
}

/// A rare far part that no moment tells of makes a ripple that passes for noise. But once the spacing resolves it, its
/// fourth difference falls 16 times with each halving, where noise stays or vanishes at once. This is what remains
/// then.
std::optional<double> noise_under_ripple(const ScreenedRow& screened, double omega, double spacing) {
  int smooth_halvings = 0;
  double previous = sample_at(screened, omega, 4 * spacing).noise;
  for (spacing *= 2; spacing > least_spacing * omega && previous > 0; spacing /= 2) {
    const double noise = sample_at(screened, omega, spacing).noise;
    const bool smooth = previous > least_smooth_fall * noise && previous < most_smooth_fall * noise;
    if (!smooth && smooth_halvings >= 2) return std::max(noise, previous / most_smooth_fall);
    smooth_halvings = smooth ? smooth_halvings + 1 : 0;
    previous = noise;
  }
  return smooth_halvings >= 2 ? std::optional(previous) : std::nullopt;
}

/// The slope of the phase, within the main lobe.
double centre_of(const ScreenedRow& screened, const Scales& scales) {
  const double omega = noise_frequencies[1] / scales.width / 4;
  double centre = 0;
  for (const double share : phase_slope_steps) {
    const double step = share * omega;
    const double turn = (screened.try_cgf({0, omega + step}) - screened.try_cgf({0, omega})).imag();
    centre += std::remainder(turn - step * centre, numbers::two_pi) / step;
  }
  return centre;
}

SeriesAtZero interpolate(const ScreenedRow& screened, const Scales& scales, double centre, double reach,
                         std::size_t size) {
  SeriesAtZero series{centre, reach, 0, std::vector<double>(size), std::vector<double>(size)};
  const auto nodes = static_cast<double>(size);
  double lowest = reach;
  for (std::size_t node = 0; node < size; ++node) {
    const double angle = numbers::pi * (static_cast<double>(node) + 0.5) / nodes;
    const double u = std::cos(angle / 2);
    const Complex z(0, lowest = u * reach);
    const Complex change = numbers::expm1(screened.try_cgf(z) - z * centre);
    for (std::size_t j = 0; j < size; ++j) {
      const double weight = (j == 0 ? 1 : 2) * std::cos(static_cast<double>(j) * angle) / nodes;
      series.even[j] += weight * change.real() / (u * u);
      series.odd[j] += weight * change.imag() / u;
    }
  }
  series.radius = 2 * lowest;
  // The lowest node's noise reaches the last coefficients about five times over, and the series about once.
  double error = 2 * sample_at(screened, lowest, first_spacing(scales, lowest)).noise;
  for (std::size_t j = size - 2; j < size; ++j) error += std::abs(series.even[j]) + std::abs(series.odd[j]);
  if (error < 1) series.error = error;
  return series;
}

struct MeasuredNoise {
  /// The most by which the CF is off, where that passes what the plugin declares; else 0.
  double excess = 0;
  /// Where it is off the most.
  double omega = 0;
  /// Whether the noise grows towards 0, as where a formula divides a difference by a power of omega.
  bool cancels = false;
  /// Whether it is well above rounding at the lowest frequency tried. Far from 0, a law cancels only below that.
  bool lingers = false;
};

/// By differences of close values (More and Wild, "Estimating computational noise", 2011), from above the main lobe to
/// far within it.
MeasuredNoise measure_noise(const ScreenedRow& screened, const Scales& scales) {
  MeasuredNoise measured;
  bool doubted = false;
  double in_lobe = epsilon;
  Complex previous;
  for (std::size_t i = 0; i < noise_frequencies.size(); ++i) {
    const double omega = noise_frequencies[i] / scales.width;
    auto [k, noise] = sample_at(screened, omega, first_spacing(scales, omega));
    const double declared = std::isfinite(numbers::magnitude(k)) ? screened.declared_noise({0, omega}, k) : 0;
    if (declared > most_measurable_noise) {
      in_lobe = std::max(in_lobe, declared);
      continue;
    }
    if (i < 2 && noise == 1) continue;
    // The declared noise less the bias falls towards 0, so what it covers is no sign of cancelling.
    const double cancelling = std::max(cancelling_growth * in_lobe, declared - screened.facts.bias);
    if (noise > noise_doubt_factor * declared || (i >= 2 && noise > cancelling)) {
      noise = noise_under_ripple(screened, omega, first_spacing(scales, omega)).value_or(noise);
    }
    // A guard that returns 1 below some frequency is smooth, and yet off by all that the CF has fallen there.
    if (i > 0 && k == 0.0) {
      noise = numbers::magnitude(previous) * std::pow(noise_frequencies[i] / noise_frequencies[i - 1], 2);
    }
    previous = k;
    doubted = doubted || noise > noise_doubt_factor * declared;
    if (noise > std::max(declared, measured.excess))
      std::tie(measured.excess, measured.omega) = std::pair(noise, omega);
    if (i < 2) in_lobe = std::max(in_lobe, noise);
    measured.cancels = measured.cancels || (i >= 2 && noise > cancelling);
    measured.lingers = noise > noise_doubt_factor * std::max(declared, epsilon);
  }
  return doubted || measured.cancels ? measured : MeasuredNoise{};
}

/// For a CF that cancels. Its error is infinite if the CF has no digits at any frequency tried.
SeriesAtZero fit_series_at_zero(const ScreenedRow& screened, const Scales& scales) {
  const double centre = centre_of(screened, scales);
  SeriesAtZero best;
  for (int shortening = 0, fruitless = 0; shortening < most_series_reaches && fruitless < 2; ++shortening) {
    const double reach = std::ldexp(longest_series_reach / scales.width, -shortening), before = best.error;
    for (const std::size_t size : series_sizes) {
      SeriesAtZero series = interpolate(screened, scales, centre, reach, size);
      if (series.error < best.error) best = std::move(series);
    }
    fruitless = best.error == before && before < converging_series_error ? fruitless + 1 : 0;
  }
  return best;
}

}  // namespace

std::string screen_noise(ScreenedRow& screened, const Scales& scales) {
  const MeasuredNoise noise = measure_noise(screened, scales);
  double bias = noise.excess;
  if (noise.cancels || noise.lingers) {
    SeriesAtZero series = fit_series_at_zero(screened, scales);
    if (noise.cancels ||
        (series.error < most_series_bias_growth * bias && screened.agrees_with(series, screened.facts.strip_lower) &&
         screened.agrees_with(series, screened.facts.strip_upper))) {
      bias = std::min(series.error, 1.0);
      if (std::isfinite(series.error)) screened.series = std::move(series);
    }
  }
  screened.facts.bias = std::max(screened.facts.bias, bias);
  if (noise.cancels) {
    return fmt::format("it cancels towards 0: at omega = {:g} the noise is {:.1e}. Use a series there", noise.omega,
                       noise.excess);
  }
  if (noise.excess <= plain_cf_rounding) return {};
  return fmt::format("at omega = {:g} the noise is {:.1e}. Declare it as the bias", noise.omega, noise.excess);
}

}  // namespace tailtrain
