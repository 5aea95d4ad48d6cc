#include "tails/continuous.hpp"

#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {

void ScaledLaw::place(const Facts& standard, double location, Wide scale, double conditioning) {
  facts_ = standard;
  location_ = location;
  scale_ = scale;
  rounding_ = conditioning * wide_epsilon;
  lowest_ = standard.lower;
  highest_ = standard.upper;
  Wide power = 1;
  for (double& cumulant : facts_.cumulants) {
    const Wide scaled = cumulant * (power *= scale);
    cumulant = std::isfinite(cumulant) && std::abs(scaled) > 1e308 ? unknown : static_cast<double>(scaled);
  }
  facts_.cumulants[0] += location;
  facts_.lower = static_cast<double>(location + scale * standard.lower);
  facts_.upper = static_cast<double>(location + scale * standard.upper);
  for (double* edge : {&facts_.strip_lower, &facts_.strip_upper}) {
    // An infinity takes hundreds of cycles in extended precision, which a table pays for each row.
    if (std::isfinite(*edge)) *edge = static_cast<double>(*edge / scale);
  }
  if (facts_.lower == facts_.upper || std::abs(location) > 1e60) {
    throw Error(Fault::bad_input, "its location, " + number_text(location) + ", is too far from 0 beside its scale, " +
                                      number_text(static_cast<double>(scale)) + ". Measure it from a nearer origin.");
  }
}

void ScaledLaw::place_constant(double value) {
  facts_ = constant_facts(value);
  location_ = value;
  scale_ = 0;
}

bool ScaledLaw::atoms(Sink<Atom> out, double& /*copies*/) const { return atoms_if_constant(*this, out); }

void ScaledLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  const auto scale = static_cast<double>(scale_);
  map_each(z, out, [&](Complex one) -> Complex {
    const Complex scaled(one.real() * scale, std::abs(one.imag()) * scale);
    if (scaled == 0.0) return one * location_;
    Complex k = standard_cgf(scaled);
    k.imag(one.imag() == 0 ? 0 : one.imag() < 0 ? -k.imag() : k.imag());
    return k + one * location_;
  });
}

std::optional<double> ScaledLaw::log_envelope(double theta, double omega) const {
  if (scale_ == 0) return {};
  const Complex z = Complex(theta, std::abs(omega)) * static_cast<double>(scale_);
  if (z.imag() == 0) return 0;
  const double tilt = z.real() == 0 ? 0 : standard_cgf(z.real()).real();
  const double bound = log_bound({z.real(), std::min(z.imag(), 1e150)});
  const double rounding = std::isinf(bound) ? 0 : 4 * facts_.noise * (std::abs(bound) + std::abs(tilt));
  return std::min(bound - tilt + rounding, 0.0);
}

std::optional<Estimate> ScaledLaw::from_log(Rounded log, bool wants_log) const {
  if (std::isnan(log.value)) return {};
  const Wide error = std::isinf(log.value) ? 0 : rounding_ * (std::abs(log.value) + log.size);
  const auto value = static_cast<double>(wants_log ? log.value : std::exp(log.value));
  if (std::isinf(value)) return Estimate{value};
  const Wide spread = wants_log ? error : (error + rounding_) * value;
  return Estimate{value, static_cast<double>(spread) + epsilon * std::abs(value)};
}

std::optional<Estimate> ScaledLaw::mean_beyond(double x, bool upper) const {
  const Wide s = (static_cast<Wide>(x) - location_) / scale_;
  if (upper ? s >= highest_ : s <= lowest_) return Estimate{};
  const double mean = facts_.cumulants[0];
  if (std::isinf(x) || std::isnan(mean) || mean == (upper ? infinity : -infinity)) return Estimate{infinity};
  if (s <= lowest_ || s >= highest_) return Estimate{std::abs(mean - x), 2 * epsilon * (std::abs(mean) + std::abs(x))};
  const Rounded part = partial_mean(s, upper);
  if (std::isnan(part.value)) return {};
  const auto value = static_cast<double>(std::max<Wide>(part.value, 0) * scale_);
  // A tail of e^-700 carries the rounding of its exponent.
  const Wide exponent = part.size > 0 ? std::abs(std::log(part.size)) : 0;
  return Estimate{value, static_cast<double>(rounding_ * (1 + exponent) * part.size * scale_) + epsilon * value};
}

std::optional<Estimate> ScaledLaw::closed_form(Question question, double x) const {
  if (scale_ == 0) return constant_answer(question, x, location_);
  const Wide s = (static_cast<Wide>(x) - location_) / scale_;
  const auto tail = [&](bool upper, bool wants_log) {
    if (s > lowest_ && s < highest_) return from_log(log_tail(s, upper), wants_log);
    return from_log({(s <= lowest_) == upper ? 0 : -infinity}, wants_log);
  };
  switch (question) {
    case Question::cdf:
      return tail(false, false);
    case Question::sf:
      return tail(true, false);
    case Question::log_cdf:
      return tail(false, true);
    case Question::log_sf:
      return tail(true, true);
    case Question::pmf:
      return Estimate{};
    case Question::pdf: {
      if (s < lowest_ || s > highest_ || std::isinf(s)) return Estimate{};
      const Rounded log = log_density(s);
      return from_log({log.value - std::log(scale_), log.size}, false);
    }
    case Question::excess:
    case Question::deficit:
      return mean_beyond(x, question == Question::excess);
    default:
      return {};
  }
}

double ScaledLaw::draw_sum(Random& random, double copies) const {
  double sum = 0;
  for (auto left = one_at_a_time(copies); left > 0; --left) sum += draw(random);
  return sum;
}

bool ScaledLaw::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  // The heaviest tails reach past the largest number.
  constexpr double farthest = 1e300;
  map_each(copies, out, [&](double number) {
    if (number == 0 || scale_ == 0) return number * location_;
    return number * location_ + std::clamp(static_cast<double>(scale_) * draw_sum(random, number), -farthest, farthest);
  });
  return true;
}

}  // namespace tailtrain::builtin
