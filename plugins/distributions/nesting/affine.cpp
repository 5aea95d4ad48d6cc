#include "nesting/affine.hpp"

#include "nesting/parts.hpp"
#include "support/answers.hpp"

namespace tailtrain::builtin {
namespace {

/// The question about Y at y that answers this one about -Y at -y, unless there is an atom at y.
Question mirrored(Question question) {
  for (const auto& [one, other] : {std::pair{Question::cdf, Question::sf},
                                   {Question::log_cdf, Question::log_sf},
                                   {Question::excess, Question::deficit}}) {
    if (question == one) return other;
    if (question == other) return one;
  }
  return question;
}

/// The atom that rounding by up to `slack` may have moved to y.
std::optional<double> atom_near(const Nested& law, double y, double slack) {
  for (const double place : likely_places(y, slack)) {
    if (law.closed_form(Question::pmf, place).value_or(Estimate{}).value > 0) return place;
  }
  return {};
}

}  // namespace

std::optional<Estimate> answer_at(const Nested& law, Question question, double x, double by, double factor) {
  const Question asked = factor > 0 ? question : mirrored(question);
  const double gap = x - by, y = gap / factor;
  if (!std::isfinite(y)) return law.closed_form(asked, std::clamp(y, -1.7e308, 1.7e308));
  if (law.facts().atom_mass > 0) {
    const double slack = gap == 0 ? 0 : 2 * epsilon * (std::abs(x) + std::abs(by)) / std::abs(factor);
    if (const auto atom = atom_near(law, y, slack)) {
      // In a mirror the atom changes sides, which the host's engines settle better than a difference would.
      const bool is_tail = asked != question && question != Question::excess && question != Question::deficit;
      return is_tail ? std::nullopt : law.closed_form(asked, *atom);
    }
  }
  auto answer = law.closed_form(asked, y);
  // What rounding took from y, exactly. The true answer lies between those at y and at its neighbour on that side.
  const double shift = gap - x, lost = (std::fma(-y, factor, gap) + ((x - (gap - shift)) - (by + shift))) / factor;
  if (!answer || lost == 0 || asked == Question::pmf) return answer;
  const auto next = law.closed_form(asked, std::nextafter(y, lost * infinity));
  if (!next) return {};
  if (next->value == answer->value) return answer;
  const double change = std::abs(next->value - answer->value);
  if (std::isinf(change)) return {};
  return Estimate{answer->value, answer->error + change};
}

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
  if (by != 0 && !std::isfinite(facts_.cumulants[1])) facts_.bias += 8 * epsilon;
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

std::optional<Estimate> Affine::closed_form(Question question, double x) const {
  if (question == Question::quantile || question == Question::upper_quantile) return {};
  return in_units(question, answer_at(of_, question, x, by_, factor_), std::abs(factor_));
}

bool Affine::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  if (!of_.sample(random, copies, out)) return false;
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = by_ * copies[i] + factor_ * out[i];
  return true;
}

}  // namespace tailtrain::builtin
