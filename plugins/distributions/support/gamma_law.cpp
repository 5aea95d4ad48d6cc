#include "support/gamma_law.hpp"

#include "kernels/kernels.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {

GammaLaw::GammaLaw(double shape, double scale) : shape_(shape), scale_(shape == 0 ? 0 : scale) {
  require_finite_moments(GammaLaw::facts());
}

void GammaLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  map_each(z, out, [&, &row = family().row](Complex at) { return row({scale_, shape_}, at); });
}

Facts GammaLaw::facts() const {
  if (scale_ == 0) return constant_facts(0);
  const double mean = shape_ * scale_;
  const double variance = mean * scale_;
  return {.cumulants = {mean, variance, 2 * variance * scale_, 6 * variance * square(scale_)},
          .lower = 0,
          .strip_lower = -infinity,
          .strip_upper = 1 / scale_,
          .cost = 10};
}

std::optional<double> GammaLaw::log_envelope(double theta, double omega) const {
  if (scale_ == 0) return {};
  return -shape_ * complex_log1p({0, omega / (1 / scale_ - theta)}).real();
}

bool GammaLaw::atoms(Sink<Atom> out, double& /*copies*/) const { return atoms_if_constant(*this, out); }

std::optional<Estimate> GammaLaw::closed_form(Question question, double x) const {
  if (scale_ == 0) return constant_answer(question, x, 0);
  if (x == 0 && question == Question::pdf && shape_ <= 1) return within(shape_ == 1 ? 1 / scale_ : infinity, epsilon);
  if (x <= 0 || std::isinf(x / scale_)) return answer_outside(question, x, x > 0, shape_ * scale_);
  if (!std::isnormal(x / scale_)) return {};
  return in_units(question, standard_gamma_answer(question, shape_, x / scale_), scale_);
}

bool GammaLaw::densities(std::span<const double> x, std::span<double> out) const {
  // Past this shape the two large terms of the exponent cancel too much.
  constexpr double most_shape = 1e8;
  if (scale_ == 0 || shape_ > most_shape) return false;
  const double level = -std::log(scale_ * std::sqrt(2 * pi * shape_)) - static_cast<double>(stirling_remainder(shape_));
  kernels().densities({.centre = shape_ * scale_, .level = level, .power = shape_ - 1, .rate = -1 / scale_}, x, out);
  return true;
}

bool GammaLaw::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  map_each(copies, out, [&](double n) { return scale_ * draw_gamma(random, n * shape_); });
  return true;
}

}  // namespace tailtrain::builtin
