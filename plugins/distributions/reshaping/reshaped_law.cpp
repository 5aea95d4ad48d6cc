#include "reshaping/reshaped_law.hpp"

#include "nesting/affine.hpp"
#include "nesting/nested_tables.hpp"
#include "nesting/parts.hpp"
#include "support/finite_law.hpp"

namespace tailtrain::builtin {

void ReshapedLaw::become_affine(double by, double factor) { law_ = std::make_shared<Affine>(of_, by, factor); }

void ReshapedLaw::become_listed(const AtomList& list, double lower, double upper) {
  const auto& [atoms, error, is_blurred] = list;
  std::vector<double> values, masses;
  CompensatedSum total;
  for (const auto [value, mass] : atoms) values.push_back(value), masses.push_back(mass), total.add(mass);
  constexpr double most_missing = 1e-11, most_error = 1e-6;
  if (!(std::abs(total.value() - 1) <= most_missing + error && error <= most_error)) {
    throw Error(Fault::not_converged,
                "the atoms of `of` cannot all be found. Round its amounts to a coarser unit. For a treaty on the whole "
                "sum, use [total].");
  }
  law_ = std::make_shared<FiniteLaw>(std::move(values), std::move(masses));
  Facts& facts = listed_facts_.emplace(law_->facts());
  if (facts.lower == facts.upper) return;
  facts.bias += 2 * error;
  const Facts claim = of_.facts();
  const double steepest = std::ranges::max(slopes_);
  if (std::isinf(lower)) facts.lower = lower, facts.strip_lower = claim.strip_lower / steepest;
  if (std::isinf(upper)) facts.upper = upper, facts.strip_upper = claim.strip_upper / steepest;
  if (!is_blurred) return;

  // No tilt may bring out what is lost. On the whole that lies within a few times the span of the rest.
  constexpr double lost_reach = 4, least_lost = 1e-14;
  if (std::isinf(claim.lower)) facts.strip_lower = 0;
  if (std::isinf(claim.upper)) facts.strip_upper = 0;
  double lost = facts.bias += 2 * std::max(std::abs(total.value() - 1), least_lost);
  const double reach = lost_reach * (atoms.back().value - atoms.front().value);
  for (double& own : blurred_.emplace(MomentErrors{.tail_is_cut = 1}).cumulants) own = lost *= reach;
}

void ReshapedLaw::become_fitted(std::shared_ptr<const CdfLaw> law, Composition made) {
  const auto fitted = std::make_shared<const FittedLaw>(std::move(law), is_solved(of_));
  law_ = fitted;
  fitted_ = fitted.get();
  made_ = std::move(made);
}

Facts ReshapedLaw::facts() const { return listed_facts_ ? *listed_facts_ : law_->facts(); }

/// A fit knows its atoms, but not the narrow peaks that the nested law hints at.
bool ReshapedLaw::amounts(Sink<Amount> out) const {
  if (!law_->amounts(out)) return false;
  if (!is_fitted()) return true;
  const double share = (1 - facts().atom_mass) / static_cast<double>(slopes_.size());
  for (const Amount& amount : amounts_of(of_)) {
    if (amount.exact != 0) continue;
    for (const double slope : slopes_) out.push({slope * amount.size, share * amount.intensity, 0});
  }
  return true;
}

std::optional<Estimate> ReshapedLaw::closed_form(Question question, double x) const {
  if (is_fitted() && std::isfinite(x)) {
    // A point that misses an atom by rounding alone is at it.
    const std::vector<Atom>& all = fitted_->all_atoms();
    const double slack = 2 * epsilon * std::abs(x);
    const auto near = std::ranges::lower_bound(all, x - slack, {}, &Atom::value);
    if (near != all.end() && near->value <= x + slack) x = near->value;
  }
  return law_->closed_form(question, x);
}

std::optional<Composition> ReshapedLaw::composed_of() const {
  if (!is_fitted()) return law_->composed_of();
  Composition made = made_;
  made.atoms.insert(made.atoms.end(), fitted_->all_atoms().begin(), fitted_->all_atoms().end());
  return made;
}

}  // namespace tailtrain::builtin
