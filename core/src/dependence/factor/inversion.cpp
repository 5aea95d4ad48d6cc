#include "dependence/factor/inversion.hpp"

#include "base/lanes.hpp"

namespace tailtrain::dependence {
namespace {

/// The taper erfc(steepness (eta - centre)) / 2 is 1 and 0 at the ends of the band, to rounding. Both it and the probe
/// blur an atom by exp(-(band distance / (2 steepness))^2).
constexpr double taper_steepness = 12, taper_centre = 0.52;
/// A lone atom at x leaves an error of 5.3 times the probe's reading, and a crowd of atoms about 1.4 times. Several
/// readings guard against one that cancels by chance.
constexpr double probe_safety = 10;
constexpr int probe_shifts = 2;
/// If the spectrum stays level, an atom at x leaves 4 times the summands of the band's last third.
constexpr double dropped_safety = 8;

/// The sum of a[k] b[k], for an even size.
TAILTRAIN_VECTORISED Complex complex_dot(const Complex* a, const Complex* b, std::size_t size) {
  Lanes straight{}, crossed{};
  for (std::size_t k = 0; k < size; k += 2) {
    const Lanes left = *reinterpret_cast<const Lanes*>(a + k), right = *reinterpret_cast<const Lanes*>(b + k);
    straight += left * right;
    crossed += left * Lanes{right[1], right[0], right[3], right[2]};
  }
  return {straight[0] - straight[1] + straight[2] - straight[3], crossed[0] + crossed[1] + crossed[2] + crossed[3]};
}

/// The sum over k of modes[k] exp(-2 pi i k turns), in runs that share one table of phases.
Complex mode_sum(std::span<const Complex> modes, double turns) {
  std::array<Complex, 512> phases;
  const auto root = static_cast<std::size_t>(std::sqrt(static_cast<double>(modes.size())));
  const std::size_t run = std::clamp<std::size_t>(root + root % 2, 2, phases.size());
  for (std::size_t k = 0; k < run; ++k) phases[k] = turn(-wrapped(static_cast<double>(k), turns));
  Complex total = 0;
  for (std::size_t begin = 0; begin < modes.size(); begin += run) {
    const std::size_t size = std::min(run, modes.size() - begin), even = size - size % 2;
    Complex part = complex_dot(&modes[begin], phases.data(), even);
    if (even < size) part += modes[begin + even] * phases[even];
    total += part * turn(-wrapped(static_cast<double>(begin), turns));
  }
  return total;
}

}  // namespace

Inversion::Inversion(const LoanBook& book, double y, Contour contour, double step, double x, double allowed)
    : contour_(contour), step_(step), complete_(step * (2 * static_cast<double>(contour.modes) + 1) > contour.length) {
  Spectrum spectrum = spectrum_of(book, y, contour);
  cut_ = spectrum.cut;
  log_scale_ = spectrum.log_scale;
  shift_ = spectrum.shift;
  terms_ = std::move(spectrum.values);
  // nu(z + i d) = nu(z) cos(d step / 2) + i nu'(z) sin(d step / 2) 2 / step, which saves a sine for most modes.
  const double spacing = two_pi / contour.length, angle = spacing * step / 2;
  const double cosine = std::cos(angle), sine = step > 0 ? 2 * std::sin(angle) / step : spacing;
  Complex value, slope;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const bool last = !complete_ && 3 * k >= 2 * terms_.size();
    if (last) last_height_ = std::max(last_height_, std::sqrt(std::norm(terms_[k])));
    if (k % 16 == 0) {
      value = nu(k);
      slope = std::cosh(contour.at(k) * (step / 2));
    } else {
      const Complex before = value;
      value = before * cosine + slope * Complex(0, sine);
      slope = slope * cosine + before * Complex(0, sine * step * step / 4);
    }
    const Complex divisor = value * (contour.length / 2);
    terms_[k] *= std::conj(divisor) / std::norm(divisor);
    const double size = std::sqrt(std::norm(terms_[k]));
    noise_ += size * (spectrum.noise[k] + nufft_error);
    if (last) dropped_ += dropped_safety * size;
  }
  if (dropped_ * gain(x) <= allowed || complete_) return;

  probe_.resize(terms_.size());
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const double eta = (static_cast<double>(k) + 0.5) / static_cast<double>(terms_.size());
    const double offset = taper_steepness * (eta - 0.5);
    probe_[k] = terms_[k] * std::exp(-offset * offset);
    terms_[k] *= std::erfc(taper_steepness * (eta - taper_centre)) / 2;
  }
}

Complex Inversion::nu(std::size_t k) const {
  const Complex z = contour_.at(k);
  if (step_ == 0) return z;
  const double real = z.real() * step_ / 2, hyperbolic = std::abs(real) < 1e-8 ? real : std::sinh(real);
  const Complex half_step = std::polar(2 / step_, z.imag() * step_ / 2);
  return {hyperbolic * half_step.real(), std::sqrt(1 + hyperbolic * hyperbolic) * half_step.imag()};
}

Complex Inversion::sum_at(std::span<const Complex> modes, const std::optional<ModeSum>& table, double x) const {
  const double turns = (x - shift_) / contour_.length;
  return gain(x) * turn(-wrapped(0.5, turns)) * (table ? (*table)(turns) : mode_sum(modes, turns));
}

double Inversion::truncation(double x) const {
  if (!tapered()) return dropped_ * gain(x);
  double largest = 0;
  for (int shift = -probe_shifts; shift <= probe_shifts; ++shift) {
    const double place = x + shift * 2 * taper_steepness / contour_.band();
    largest = std::max(largest, std::abs(sum_at(probe_, probe_table_, place)));
  }
  return probe_safety * largest;
}

Inversion::Reading Inversion::sf(double x) const {
  return {1 - alias() + sum_at(terms_, terms_table_, x).real(), truncation(x), epsilon + noise_ * gain(x)};
}

Inversion::Reading Inversion::excess(double x, double mean) const {
  std::vector<Complex> modes(terms_.size());
  for (std::size_t k = 0; k < modes.size(); ++k) modes[k] = terms_[k] / nu(k);
  const double a = alias(), length = contour_.length;
  const double value = sum_at(modes, {}, x).real() + (1 - a) * (mean - x + a * length);
  // Integrating divides each summand by its frequency.
  const double rounding = noise_ * gain(x) / std::abs(nu(0)) + 4 * epsilon * (length + std::abs(x) + std::abs(mean));
  return {value, truncation(x) * 4 / contour_.band(), rounding};
}

Inversion::Reading Inversion::pmf(double x) const {
  std::vector<Complex> modes(terms_.size());
  for (std::size_t k = 0; k < modes.size(); ++k) modes[k] = terms_[k] * nu(k) * step_;
  // Unlike those of a tail, these summands do not shrink with the frequency, so the truncation counts in full.
  const double reach = std::min(2.0, contour_.band() * step_);
  return {sum_at(modes, {}, x).real(), 2 * truncation(x), noise_ * gain(x) * reach};
}

double Inversion::density(double x) const {
  const double radius = std::min((tapered() ? 2 * taper_steepness : 4) / contour_.band(), contour_.length / 16);
  return std::abs((sum_at(terms_, terms_table_, x - radius) - sum_at(terms_, terms_table_, x + radius)).real()) /
         (2 * radius);
}

LoanBook::Series Inversion::tail_functional(double x) const {
  LoanBook::Series functional{1 - alias()};
  const double turns = (x - shift_) / contour_.length, scale = gain(x);
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Complex z = contour_.at(k) * cut_.scale;
    Complex term = terms_[k] * scale * turn(-wrapped(static_cast<double>(k) + 0.5, turns));
    for (double& coefficient : functional) {
      coefficient += term.real();
      term *= z;
    }
  }
  return functional;
}

void Inversion::tabulate(bool on) {
  if (on == terms_table_.has_value()) return;
  terms_table_.reset();
  probe_table_.reset();
  if (on) terms_table_.emplace(terms_);
  if (on && tapered()) probe_table_.emplace(probe_);
}

}  // namespace tailtrain::dependence
