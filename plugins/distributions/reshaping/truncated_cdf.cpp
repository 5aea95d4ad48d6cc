#include "reshaping/truncated_cdf.hpp"

#include "nesting/fitted_layer.hpp"
#include "support/answers.hpp"

namespace tailtrain::builtin {

TruncatedCdf::TruncatedCdf(const Nested& of, double lower, double upper) : claim_(of, lower, upper) {
  lower = claim_.snapped(lower), upper = claim_.snapped(upper);
  chance_ = claim_.mass_between(lower, upper);
  // A list of atoms is never asked for a tail.
  const auto mark = [&](double y) { return claim_.facts().atom_mass == 1 ? Claim::Mark{y} : claim_.mark(y); };
  ends_ = {mark(lower), mark(upper)};
}

bool TruncatedCdf::is_open(bool above) const {
  return above ? upper() >= claim_.facts().upper : lower() < claim_.facts().lower || lower() == -infinity;
}

Estimate TruncatedCdf::given(Estimate part) const {
  const double value = part.value / chance_.value;
  if (std::isinf(value)) return {value};
  return {value, (part.error + value * chance_.error) / (chance_.value - chance_.error) + epsilon * value};
}

Estimate TruncatedCdf::tail(bool above, double x) const {
  if (x >= upper() || x <= lower()) return {(x >= upper()) == above ? 0.0 : 1.0};
  const Estimate mass = claim_.mass_between(ends_.at(above ? 1 : 0), x);
  const Estimate share = given(mass);
  // The tail of Y underflows before the truncated one does.
  if (is_open(above) && mass.value + mass.error < least_probability) {
    const auto [log, error] = log_tail(above, x);
    if (error < 1) return std::isinf(log) ? Estimate{} : within(std::exp(log), std::expm1(error));
  }
  return {std::min(share.value, 1.0), share.error};
}

Estimate TruncatedCdf::log_tail(bool above, double x) const {
  const Estimate whole = claim_.ask(above ? Question::log_sf : Question::log_cdf, x);
  const double log_chance = std::log(chance_.value);
  if (std::isinf(whole.value)) return whole;
  return {std::min(whole.value - log_chance, 0.0),
          whole.error + chance_.error / (chance_.value - chance_.error) - epsilon * (whole.value + log_chance)};
}

/// The mean distance past x, less what it owes to the claims beyond the end.
std::optional<Estimate> TruncatedCdf::overshoot(bool above, double x) const {
  const Question question = above ? Question::excess : Question::deficit;
  if (is_open(above)) return given(claim_.ask(question, x));
  const Claim::Mark& end = ends_.at(above ? 1 : 0);
  CancellingSum sum;
  sum.add(1, claim_.ask(question, x));
  sum.add(-1, claim_.ask(question, end.place));
  sum.add(-std::abs(end.place - x), end.upper == above ? end.tail : Estimate{1 - end.tail.value, end.tail.error});
  const auto result = sum.result();
  return result ? std::optional(given(*result)) : std::nullopt;
}

std::optional<Estimate> TruncatedCdf::closed_form(Question question, double x) const {
  switch (question) {
    case Question::cdf:
    case Question::sf:
      return tail(question == Question::sf, x);
    case Question::log_cdf:
    case Question::log_sf: {
      const bool above = question == Question::log_sf;
      const Estimate plain = tail(above, x);
      return is_open(above) && plain.value < least_probability ? log_tail(above, x)
                                                               : log_probability(plain, tail(!above, x));
    }
    case Question::pdf:
      return given(claim_.ask(question, x));
    case Question::pmf:
      return x > lower() ? given(claim_.mass_at(x)) : Estimate{};
    case Question::excess:
    case Question::deficit:
      return overshoot(question == Question::excess, x);
    default:
      return {};
  }
}

CdfFacts TruncatedCdf::facts() const {
  CdfFacts facts = claim_.facts_with_tails(is_open(false), is_open(true));
  facts.lower = std::max(lower(), claim_.facts().lower);
  facts.upper = std::min(upper(), claim_.facts().upper);
  return facts;
}

std::vector<double> TruncatedCdf::breakpoints() const {
  std::vector<double> places;
  for (const Atom& atom : claim_.atoms_in(lower(), upper())) places.push_back(atom.value);
  return places;
}

AtomList TruncatedCdf::atoms() const {
  AtomList all{.is_blurred = claim_.atoms_are_cut()};
  for (const Atom& atom : claim_.atoms_in(lower(), upper())) all.add(atom.value, given(claim_.mass_at(atom.value)));
  return all;
}

}  // namespace tailtrain::builtin
