#include "plugin/screening/noise.hpp"

#include <tuple>

#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

/// In units of 1 / width, and at no round number, where products might be exact.
constexpr std::array noise_frequencies{5.3, 0.77, 0.061, 3.9e-3, 2.3e-4};
/// Close values lie at these multiples of a spacing. At even steps, rounding errors may line up and cancel.
constexpr std::array close_offsets{0.0, 23.0, 71.0, 149.0, 193.0, 283.0, 359.0, 457.0};
/// As a share of the frequency. It must move a single-precision CF, and cos(omega x) at the lowest frequency.
constexpr double usual_spacing = 1.3e-8, least_spacing = 5e-15;
/// The farthest part of the law turns by this angle at most, so that its fourth difference is below rounding.
constexpr double largest_turn = 1e-6;
/// A few differences give the noise's sd roughly. The bound is this many of them, and a declared one is believed
/// unless it is passed by `doubt_factor`.
constexpr double noise_deviations = 4, doubt_factor = 16;
/// What passes for the fall of a fourth difference over a halving of the spacing.
constexpr double least_smooth_fall = 11, most_smooth_fall = 23;
/// More noise than this, times the last offset, loses count of the phase's turns. A law far narrower than its distance
/// from 0 declares as much.
constexpr double most_measurable = 1e-4;
/// Dividing by omega alone raises the noise by 4,000 over the frequencies tried.
constexpr double cancelling_growth = 64;

/// The longest series reaches this far over the width, and each later one half as far, until two in a row gain nothing.
constexpr double longest_reach = 16;
constexpr int most_reaches = 24;
constexpr std::array<std::size_t, 2> series_sizes{10, 20};
/// Until its error is below this, a series may gain by chance and not by its reach.
constexpr double converging = 1e-4;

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
  return std::clamp(largest_turn / scales.farthest, least_spacing * omega, usual_spacing * omega);
}

Sample sample_at(const Specimen& specimen, double omega, double wanted) {
  const double spacing = (omega + wanted) - omega;
  const Complex k = specimen.try_cgf({0, omega});
  std::array<Complex, close_offsets.size()> changes;
  // The phase is known modulo 2 pi, and so is its slope a spacing, which whole multiples of it do not mind.
  const double slope = std::remainder((specimen.try_cgf({0, omega + spacing}) - k).imag(), numbers::two_pi);
  for (std::size_t j = 1; j < changes.size(); ++j) {
    const Complex change = specimen.try_cgf({0, omega + close_offsets[j] * spacing}) - k;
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
std::optional<double> noise_under_ripple(const Specimen& specimen, double omega, double spacing) {
  int smooth_halvings = 0;
  double previous = sample_at(specimen, omega, 4 * spacing).noise;
  for (spacing *= 2; spacing > least_spacing * omega && previous > 0; spacing /= 2) {
    const double noise = sample_at(specimen, omega, spacing).noise;
    const bool smooth = previous > least_smooth_fall * noise && previous < most_smooth_fall * noise;
    if (!smooth && smooth_halvings >= 2) return std::max(noise, previous / most_smooth_fall);
    smooth_halvings = smooth ? smooth_halvings + 1 : 0;
    previous = noise;
  }
  return smooth_halvings >= 2 ? std::optional(previous) : std::nullopt;
}

/// The slope of the phase, within the main lobe.
double centre_of(const Specimen& specimen, const Scales& scales) {
  const double omega = noise_frequencies[1] / scales.width / 4;
  double centre = 0;
  for (const double share : {1e-9, 1e-6, 1e-3}) {
    const double step = share * omega;
    const double turn = (specimen.try_cgf({0, omega + step}) - specimen.try_cgf({0, omega})).imag();
    centre += std::remainder(turn - step * centre, numbers::two_pi) / step;
  }
  return centre;
}

SeriesAtZero interpolate(const Specimen& specimen, const Scales& scales, double centre, double reach,
                         std::size_t size) {
  SeriesAtZero series{centre, reach, 0, std::vector<double>(size), std::vector<double>(size)};
  const auto nodes = static_cast<double>(size);
  double lowest = reach;
  for (std::size_t node = 0; node < size; ++node) {
    const double angle = numbers::pi * (static_cast<double>(node) + 0.5) / nodes;
    const double u = std::cos(angle / 2);
    const Complex z(0, lowest = u * reach);
    const Complex change = numbers::expm1(specimen.try_cgf(z) - z * centre);
    for (std::size_t j = 0; j < size; ++j) {
      const double weight = (j == 0 ? 1 : 2) * std::cos(static_cast<double>(j) * angle) / nodes;
      series.even[j] += weight * change.real() / (u * u);
      series.odd[j] += weight * change.imag() / u;
    }
  }
  series.radius = 2 * lowest;
  // The lowest node's noise reaches the last coefficients about five times over, and the series about once.
  double error = 2 * sample_at(specimen, lowest, first_spacing(scales, lowest)).noise;
  for (std::size_t j = size - 2; j < size; ++j) error += std::abs(series.even[j]) + std::abs(series.odd[j]);
  if (error < 1) series.error = error;
  return series;
}

}  // namespace

MeasuredNoise measure_noise(const Specimen& specimen, const Scales& scales) {
  MeasuredNoise measured;
  bool doubted = false;
  double in_lobe = epsilon;
  Complex previous;
  for (std::size_t i = 0; i < noise_frequencies.size(); ++i) {
    const double omega = noise_frequencies[i] / scales.width;
    auto [k, noise] = sample_at(specimen, omega, first_spacing(scales, omega));
    const double declared = std::isfinite(numbers::magnitude(k)) ? specimen.declared_noise({0, omega}, k) : 0;
    if (declared > most_measurable) {
      in_lobe = std::max(in_lobe, declared);
      continue;
    }
    if (i < 2 && noise == 1) continue;
    // The declared noise less the bias falls towards 0, so what it covers is no sign of cancelling.
    const double cancelling = std::max(cancelling_growth * in_lobe, declared - specimen.facts.bias);
    if (noise > doubt_factor * declared || (i >= 2 && noise > cancelling)) {
      noise = noise_under_ripple(specimen, omega, first_spacing(scales, omega)).value_or(noise);
    }
    // A guard that returns 1 below some frequency is smooth, and yet off by all that the CF has fallen there.
    if (i > 0 && k == 0.0) {
      noise = numbers::magnitude(previous) * std::pow(noise_frequencies[i] / noise_frequencies[i - 1], 2);
    }
    previous = k;
    doubted = doubted || noise > doubt_factor * declared;
    if (noise > std::max(declared, measured.excess))
      std::tie(measured.excess, measured.omega) = std::pair(noise, omega);
    if (i < 2) in_lobe = std::max(in_lobe, noise);
    measured.cancels = measured.cancels || (i >= 2 && noise > cancelling);
    measured.lingers = noise > doubt_factor * std::max(declared, epsilon);
  }
  return doubted || measured.cancels ? measured : MeasuredNoise{};
}

SeriesAtZero fit_series_at_zero(const Specimen& specimen, const Scales& scales) {
  const double centre = centre_of(specimen, scales);
  SeriesAtZero best;
  for (int shortening = 0, fruitless = 0; shortening < most_reaches && fruitless < 2; ++shortening) {
    const double reach = std::ldexp(longest_reach / scales.width, -shortening), before = best.error;
    for (const std::size_t size : series_sizes) {
      SeriesAtZero series = interpolate(specimen, scales, centre, reach, size);
      if (series.error < best.error) best = std::move(series);
    }
    fruitless = best.error == before && before < converging ? fruitless + 1 : 0;
  }
  return best;
}

}  // namespace tailtrain
