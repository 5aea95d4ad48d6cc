#include "support/thinned.hpp"

#include "blocks/thinned_sum.hpp"
#include "support/binomial_law.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// The cumulants of B(K(z)) from those of B and K, by Faa di Bruno's formula. Those that K lacks stay lacking.
std::array<double, 4> chain_cumulants(const std::array<double, 4>& b, const std::array<double, 4>& k) {
  const double m = k[0];
  std::array<double, 4> out{
      b[0] * m, b[0] * k[1] + b[1] * m * m, b[0] * k[2] + (3 * b[1] * k[1] + b[2] * m * m) * m,
      b[0] * k[3] + b[1] * (4 * m * k[2] + 3 * square(k[1])) + (6 * b[2] * k[1] + b[3] * m * m) * m * m};
  for (std::size_t n = 0; n < out.size(); ++n) {
    if (!std::isfinite(k[n])) {
      out[n] = k[n];
    } else if (!std::isfinite(out[n])) {
      throw Error(Fault::bad_input, "severity is so large that a moment overflows. Use a larger unit.");
    }
  }
  return out;
}

}  // namespace

void Thinned::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  severity_.cgf(z, out);
  for (Complex& k : out) k = log_thinned(p_, k);
}

Facts Thinned::facts() const {
  Facts facts = severity_.facts();
  if (ThinnedSum::takes(facts)) {
    facts.noise *= ThinnedSum::error_growth;
    facts.bias *= ThinnedSum::error_growth;
  }
  if (p_ == 1) return facts;
  facts.cumulants = chain_cumulants(binomial_facts(1, p_).cumulants, facts.cumulants);
  facts.lower = std::min(facts.lower, 0.0);
  facts.upper = std::max(facts.upper, 0.0);
  // An event too rare to show beside 1 still makes the law not discrete.
  if (facts.atom_mass < 1) facts.atom_mass = std::min(1 - p_ + p_ * facts.atom_mass, 1 - epsilon / 2);
  facts.atom_origin = 0;
  facts.noise += 1e-15;
  facts.cost = (in_series_ ? 0 : facts.cost) + 80;
  return facts;
}

bool Thinned::atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  if (!severity_.atomic_cgf(z, out)) return false;
  for (Complex& k : out) k = log_thinned(p_, k);
  return true;
}

std::optional<double> Thinned::log_envelope(double theta, double omega) const {
  const std::optional<double> decay = severity_.log_envelope(theta, omega);
  if (!decay || p_ == 1) return decay;
  const double level = theta == 0 ? 0 : severity_.cgf(Complex(theta)).real();
  return std::min(0.0, (log_thinned(p_, level + *decay) - log_thinned(p_, level)).real());
}

bool Thinned::atoms(Sink<Atom> out, double& copies) const {
  if (p_ == 1) return severity_.atoms(out, copies);
  std::vector<Atom> losses;
  double draws = 1;
  if (!severity_.atoms(losses, draws) || draws != 1) return false;
  double nothing = 1 - p_;
  for (const Atom& loss : losses) {
    if (loss.value == 0) nothing += p_ * loss.mass;
  }
  out.push({0, nothing});
  for (const Atom& loss : losses) {
    if (loss.value != 0 && p_ * loss.mass > 0) out.push({loss.value, p_ * loss.mass});
  }
  return true;
}

bool Thinned::amounts(Sink<Amount> out) const {
  if (p_ == 1) return severity_.amounts(out);
  const Facts loss = severity_.facts();
  std::vector<Amount> steps;
  if (!severity_.amounts(steps) && loss.atom_mass > 0 && loss.lower != loss.upper) return false;
  // The event is one step from 0 to the severity, and happens once at most however many steps that takes.
  const double spread = p_ * (1 - p_);
  double taken = 0;
  for (const Amount& step : steps) taken += step.intensity;
  for (const Amount& step : steps) out.push({step.size, step.intensity * spread / (1 + taken), step.exact});
  if (loss.atom_mass > 0 && loss.atom_origin != 0) out.push({loss.atom_origin, spread * loss.atom_mass / (1 + taken)});
  const double mean = loss.cumulants[0];
  const bool is_narrow = loss.cumulants[1] < square(mean) / 4;
  if (loss.atom_mass < 1 && is_narrow) out.push({mean, spread * (1 - loss.atom_mass), 0});
  return true;
}

bool Thinned::exponential_sum(double theta, Sink<Term> out) const {
  std::vector<Term> terms;
  if (!severity_.exponential_sum(theta, terms)) return false;
  if (p_ < 1) out.push({1 - p_, 0});
  for (const Term& term : terms) out.push({p_ * term.coefficient, term.rate});
  return true;
}

std::optional<Estimate> Thinned::log_tail(Question question, double x) const {
  const bool upper = question == Question::log_sf;
  if (upper == (x >= 0)) {
    // This tail does not hold the atom at 0, and may be too deep for its probability to be a double.
    const auto tail = severity_.closed_form(question, x);
    if (!tail || std::isinf(tail->value)) return tail;
    const double value = tail->value + std::log(p_);
    return Estimate{value, tail->error + 2 * epsilon * std::abs(value)};
  }
  const auto tail = closed_form(upper ? Question::sf : Question::cdf, x);
  const auto rest = closed_form(upper ? Question::cdf : Question::sf, x);
  if (!tail || !rest) return {};
  return log_probability(*tail, *rest);
}

std::optional<Estimate> Thinned::closed_form(Question question, double x) const {
  if (p_ == 1) return severity_.closed_form(question, x);
  if (question == Question::log_cdf || question == Question::log_sf) return log_tail(question, x);
  const auto without = constant_answer(question, x, 0);
  const auto with = without ? severity_.closed_form(question, x) : std::nullopt;
  if (!without || !with) return {};
  if (std::isinf(with->value)) return with;
  return combine(1 - p_, *without, p_, *with);
}

bool Thinned::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  std::vector<double> events(copies.size());
  map_each(copies, std::span(events), [&](double n) { return draw_binomial(random, n, p_); });
  return severity_.sample(random, events, out);
}

}  // namespace tailtrain::builtin
