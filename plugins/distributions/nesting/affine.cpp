#include "nesting/affine.hpp"

#include "nesting/parts.hpp"

namespace tailtrain::builtin {

Affine::Affine(const Nested& of, double by, double factor) : of_(of), by_(by), factor_(factor), facts_(of.facts()) {
  const std::size_t finite = finite_cumulants(facts_);
  const double mean = facts_.cumulants[0] * factor;
  for (std::size_t order = 0; order < 4; ++order) {
    for (std::size_t power = 0; power <= order; ++power) facts_.cumulants[order] *= factor;
  }
  facts_.cumulants[0] += by;
  guard_overflow(facts_.cumulants, finite, "by and factor");
  facts_.lower = by + factor * facts_.lower;
  facts_.upper = by + factor * facts_.upper;
  facts_.strip_lower /= factor;
  facts_.strip_upper /= factor;
  if (factor < 0) {
    std::swap(facts_.lower, facts_.upper);
    std::swap(facts_.strip_lower, facts_.strip_upper);
  }
  facts_.atom_origin = by + factor * facts_.atom_origin;
  // A shift that cancels the mean leaves the phase's rounding, noise * |z mean|, with |z| of the order of 1 / sd.
  if (std::abs(mean) > 2 * std::abs(mean + by) && facts_.cumulants[1] > 0) {
    facts_.bias += 2 * facts_.noise * std::abs(mean) / std::sqrt(facts_.cumulants[1]);
  }
  facts_.noise += epsilon;
}

std::vector<Complex> Affine::scaled(std::span<const Complex> z) const {
  std::vector<Complex> result(z.begin(), z.end());
  for (Complex& one : result) one *= factor_;
  return result;
}

void Affine::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  of_.cgf(scaled(z), out);
  for (std::size_t i = 0; i < z.size(); ++i) out[i] += z[i] * by_;
}

bool Affine::atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  if (!of_.atomic_cgf(scaled(z), out)) return false;
  for (std::size_t i = 0; i < z.size(); ++i) out[i] += z[i] * by_;
  return true;
}

std::optional<double> Affine::log_envelope(double theta, double omega) const {
  return of_.log_envelope(theta * factor_, omega * std::abs(factor_));
}

bool Affine::atoms(Sink<Atom> out, double& copies) const {
  std::vector<Atom> inner;
  double inner_copies = 1;
  // Dividing the shift among copies would round it, and so move the atoms off their lattice.
  if (!of_.atoms(inner, inner_copies) || (inner_copies != 1 && by_ != 0)) return false;
  for (const Atom& atom : inner) out.push({by_ + factor_ * atom.value, atom.mass});
  copies = inner_copies;
  return true;
}

bool Affine::jumps(Sink<Atom> out) const {
  std::vector<Atom> inner;
  if (by_ != 0 || !of_.jumps(inner)) return false;
  for (const Atom& jump : inner) out.push({factor_ * jump.value, jump.mass});
  return true;
}

bool Affine::amounts(Sink<Amount> out) const {
  std::vector<Amount> inner;
  if (!of_.amounts(inner)) return false;
  for (const Amount& amount : inner) out.push({std::abs(factor_ * amount.size), amount.intensity, amount.exact});
  return true;
}

bool Affine::exponential_sum(double theta, Sink<Term> out) const {
  std::vector<Term> inner;
  if (!of_.exponential_sum(theta * factor_, inner)) return false;
  for (const Term& term : inner) {
    // A negative factor leads to the lower half plane, where the conjugate sum holds.
    out.push(factor_ > 0 ? Term{term.coefficient, by_ + factor_ * term.rate}
                         : Term{std::conj(term.coefficient), by_ + factor_ * std::conj(term.rate)});
  }
  return true;
}

/// The y that maps to x. Division may miss an atom by rounding, so a short decimal that maps to x is preferred.
double Affine::preimage(double x) const {
  const double y = (x - by_) / factor_;
  if (facts_.atom_mass == 0 || y == 0 || !std::isfinite(y)) return y;
  const double decimals = std::pow(10.0, std::clamp(9 - std::floor(std::log10(std::abs(y))), 0.0, 22.0));
  const double round = std::round(y * decimals) / decimals;
  return std::abs(by_ + factor_ * round - x) <= 2 * epsilon * (std::abs(x) + std::abs(by_)) ? round : y;
}

/// The question about -Y at -y.
std::optional<Estimate> Affine::mirrored(Question question, double y) const {
  if (question == Question::excess) return of_.closed_form(Question::deficit, y);
  if (question == Question::deficit) return of_.closed_form(Question::excess, y);
  if (question == Question::pmf || question == Question::pdf) return of_.closed_form(question, y);
  // An atom at y changes sides, which the host's engines settle better than a difference of probabilities.
  if (facts_.atom_mass > 0) {
    const auto atom = of_.closed_form(Question::pmf, y);
    if (!atom || atom->value > 0) return {};
  }
  if (question == Question::cdf) return of_.closed_form(Question::sf, y);
  if (question == Question::sf) return of_.closed_form(Question::cdf, y);
  if (question == Question::log_cdf) return of_.closed_form(Question::log_sf, y);
  if (question == Question::log_sf) return of_.closed_form(Question::log_cdf, y);
  return {};
}

std::optional<Estimate> Affine::closed_form(Question question, double x) const {
  if (question == Question::quantile || question == Question::upper_quantile) return {};
  const double y = preimage(x);
  const auto answer = factor_ > 0 ? of_.closed_form(question, y) : mirrored(question, y);
  if (!answer) return {};
  const bool in_units = question == Question::excess || question == Question::deficit;
  const double unit = in_units ? std::abs(factor_) : question == Question::pdf ? 1 / std::abs(factor_) : 1;
  return Estimate{answer->value * unit, answer->error * unit};
}

bool Affine::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  if (!of_.sample(random, copies, out)) return false;
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = by_ * copies[i] + factor_ * out[i];
  return true;
}

}  // namespace tailtrain::builtin
