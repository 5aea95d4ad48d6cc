#include "nesting/zero_modified_law.hpp"

#include "nesting/chain.hpp"
#include "nesting/positive_count.hpp"
#include "support/finite_law.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

std::shared_ptr<const Distribution> with_zeros_set(std::span<const Atom> atoms, double p0) {
  CompensatedSum positive;
  for (const Atom& atom : atoms) positive.add(atom.value > 0 ? atom.mass : 0);
  std::vector<double> values{0}, masses{p0};
  for (const Atom& atom : atoms) {
    if (atom.value == 0) continue;
    values.push_back(atom.value);
    masses.push_back(atom.mass / positive.value() * (1 - p0));
  }
  return std::make_shared<FiniteLaw>(std::move(values), std::move(masses));
}

}  // namespace

ZeroModifiedLaw::ZeroModifiedLaw(const Nested& of, double p0) {
  ClaimCount count(of, "`of`");
  if (p0 < 1 && count.facts().upper == 0) {
    throw Error(Fault::bad_input, "`of` is always 0, so nothing is left without its zeros. Give it a mean above 0.");
  }
  if (const auto atoms = p0 == 1 ? std::vector<Atom>() : listed_atoms(of)) {
    rest_ = with_zeros_set(*atoms, p0);
  } else {
    rest_ = std::make_shared<PositiveCount>(std::move(count));
    zeros_ = p0;
  }
  facts_ = rest_->facts();
  if (zeros_ == 0) return;
  facts_.cumulants = reweighted_cumulants(1 - zeros_, zeros_, facts_.cumulants);
  facts_.lower = facts_.atom_origin = 0;
  facts_.noise += 2 * epsilon;
  facts_.cost += 80;
}

void ZeroModifiedLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  rest_->cgf(z, out);
  if (zeros_ == 0) return;
  const double log_zeros = std::log(zeros_), log_rest = std::log1p(-zeros_);
  for (Complex& k : out.first(z.size())) {
    const Complex change = (1 - zeros_) * complex_expm1(k);
    k = abs_squared(change) < 0.25 ? complex_log1p(change) : log_add(log_zeros, log_rest + k);
  }
}

bool ZeroModifiedLaw::atoms(Sink<Atom> out, double& copies) const { return zeros_ == 0 && rest_->atoms(out, copies); }

bool ZeroModifiedLaw::amounts(Sink<Amount> out) const {
  if (zeros_ == 0) return rest_->amounts(out);
  std::vector<Amount> steps;
  if (!rest_->amounts(steps)) return false;
  // The step from 0 to the rest is taken once at most, however many steps the rest has.
  double taken = 0;
  for (const Amount& step : steps) taken += step.intensity;
  const double weight = zeros_ * (1 - zeros_) / (1 + taken);
  for (const Amount& step : steps) out.push({step.size, step.intensity * weight, step.exact});
  out.push({rest_->facts().atom_origin, weight});
  return true;
}

bool ZeroModifiedLaw::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  std::vector<double> others(copies.size());
  map_each(copies, std::span(others), [&](double n) { return n - draw_binomial(random, n, zeros_); });
  return rest_->sample(random, others, out);
}

}  // namespace tailtrain::builtin
