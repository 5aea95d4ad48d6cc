#include "reshaping/claim.hpp"

#include "nesting/fitted_layer.hpp"
#include "nesting/parts.hpp"

namespace tailtrain::builtin {
namespace {

/// A difference that is a smaller share of its terms has lost digits that are worth finding another way.
constexpr double least_difference = 1e-3;
/// A tail that is known no better comes from a solve, and so would the density.
constexpr double formula_accuracy = 1e-12;
/// A mass is blurred if its error is above the first share of it, and is not that of underflow.
constexpr double least_blur = 1e-6, least_blurring_error = 1e-200;

}  // namespace

void AtomList::add(double value, Estimate mass) {
  atoms.push_back({value, mass.value});
  error += mass.error;
  is_blurred = is_blurred || mass.error > std::max(least_blur * mass.value, least_blurring_error);
}

Claim::Claim(const Nested& law, double from, double to) : law_(law), facts_(law.facts()) {
  if (facts_.atom_mass == 0) return;
  auto listed = listed_atoms(law);
  // A list with no strip has lost a tail, so only the host knows the errors of its masses.
  listed_ = listed && facts_.strip_lower < 0 && facts_.strip_upper > 0;
  auto [found, error, are_cut] = listed ? FoundAtoms{std::move(*listed)} : find_atoms(law, from, to);
  cut_ = are_cut;
  std::ranges::sort(found, {}, &Atom::value);
  for (const Atom& atom : found) {
    if (!(atom.mass > 0)) continue;
    if (atoms_.empty() || atoms_.back().value != atom.value) atoms_.push_back({atom.value, 0});
    atoms_.back().mass += atom.mass;
  }
}

Estimate Claim::ask(Question question, double y) const {
  Estimate answer = builtin::ask(law_, question, y);
  if (question != Question::cdf && question != Question::sf) return answer;
  // A solve may report an infinite error, but a probability is off by 1 at most.
  answer.error = std::fmin(answer.error, 1);
  const auto next = atoms_in(y, y + widest_rounding * std::abs(y));
  if (next.empty()) return answer;
  return tail_short_of(law_, next[0].value, mass_at(next[0].value), question, y, answer);
}

std::span<const Atom> Claim::atoms_in(double from, double to) const {
  const auto first = std::ranges::upper_bound(atoms_, from, {}, &Atom::value);
  return {first, std::ranges::upper_bound(first, atoms_.end(), to, {}, &Atom::value)};
}

Estimate Claim::mass_at(double y) const {
  const auto there = atoms_in(std::nextafter(y, -infinity), y);
  if (there.empty()) return {};
  return listed_ ? Estimate{there[0].mass, facts_.bias * there[0].mass} : builtin::ask(law_, Question::pmf, y);
}

double Claim::snapped(double y) const {
  if (std::isinf(y)) return y;
  const double slack = 4 * epsilon * std::abs(y);
  const auto near = atoms_in(y - slack, y + slack);
  return near.empty() ? y : near.back().value;
}

Estimate Claim::tail(bool upper, double y) const {
  if (y >= facts_.upper) return {upper ? 0.0 : 1.0};
  if (y < facts_.lower || y == -infinity) return {upper ? 1.0 : 0.0};
  return ask(upper ? Question::sf : Question::cdf, y);
}

Claim::Mark Claim::mark(double y) const {
  const Estimate above = tail(true, y);
  return above.value < 0.5 ? Mark{y, true, above} : Mark{y, false, tail(false, y)};
}

Estimate Claim::mass_between(const Mark& mark, double y) const {
  if (y == mark.place) return {};
  const auto [from, to] = std::minmax(mark.place, y);
  const Estimate other = tail(mark.upper, y);
  const double mass = std::max((other.value - mark.tail.value) * (mark.upper == (y < mark.place) ? 1 : -1), 0.0);
  const Estimate difference{mass, other.error + mark.tail.error + epsilon * mass};
  const bool cancels = mass < least_difference * mark.tail.value;
  if (!cancels || facts_.atom_mass == 1 || difference.error > formula_accuracy * mark.tail.value) return difference;
  if (!atoms_in(from, to).empty()) return difference;
  const Estimate integral = integral_of_density(from, to);
  const bool agrees = std::abs(integral.value - mass) <= difference.error + integral.error;
  return agrees && integral.error < difference.error ? integral : difference;
}

Estimate Claim::mass_between(double from, double to) const {
  if (listed_) {
    CompensatedSum sum;
    for (const Atom& atom : atoms_in(from, to)) sum.add(atom.mass);
    return {sum.value(), (facts_.bias + epsilon) * sum.value()};
  }
  // From the end that lies further out.
  const Mark first = mark(from);
  if (first.upper || first.tail.value == 0) return mass_between(first, to);
  const Mark last = mark(to);
  return last.tail.value < first.tail.value ? mass_between(last, from) : mass_between(first, to);
}

/// Lobatto's rule of four points against its Kronrod extension. Both take in the ends, so no jump can hide there.
Estimate Claim::integral_of_density(double from, double to) const {
  struct Node {
    double place, coarse, fine;
  };
  const std::array<Node, 4> nodes{{{1, 1.0 / 6, 11.0 / 210},
                                   {std::sqrt(2.0 / 3), 0, 72.0 / 245},
                                   {std::sqrt(0.2), 5.0 / 6, 125.0 / 294},
                                   {0, 0, 8.0 / 35}}};
  const double half = (to - from) / 2;
  if (!std::isfinite(half)) return {0, infinity};
  double coarse = 0, fine = 0, noise = 0, least = infinity, most = 0;
  for (const Node& node : nodes) {
    for (const double y : {from + half * (1 - node.place), to - half * (1 - node.place)}) {
      const auto [density, error] = ask(Question::pdf, y);
      coarse += node.coarse * density, fine += node.fine * density, noise += node.fine * error;
      least = std::min(least, density), most = std::max(most, density);
    }
  }
  if (!(least > 0 && std::isfinite(most))) return {0, infinity};
  // At a kink the two rules may come this much closer to each other than to the truth.
  constexpr double safety = 8;
  const double misplaced = epsilon * std::max(std::abs(from), std::abs(to)) * (most - least);
  return {half * fine, half * (safety * std::abs(fine - coarse) + noise + 4 * epsilon * fine) + 2 * misplaced};
}

bool Claim::has_density_in(double from, double to) const {
  if (facts_.atom_mass == 1) return false;
  const auto holds_more = [&](double end) {
    const Estimate all = mass_between(from, end), atom = mass_at(end);
    return all.value - atom.value > all.error + atom.error + 2 * epsilon * atom.value;
  };
  for (const Atom& atom : atoms_in(from, to)) {
    if (holds_more(atom.value)) return true;
    from = atom.value;
  }
  return holds_more(to);
}

CdfFacts Claim::facts_with_tails(bool lower, bool upper) const {
  CdfFacts facts{.absolute_error = 0, .breakpoints_are_complete = 1};
  const bool light_below = std::isfinite(facts_.lower) || facts_.strip_lower < 0;
  const bool light_above = std::isfinite(facts_.upper) || facts_.strip_upper > 0;
  if (light_below) facts.lower_tail_index = infinity;
  if (light_above) facts.tail_index = infinity;
  // A moment that diverges owes that to a heavy tail.
  if ((lower || light_below) && (upper || light_above)) {
    for (std::size_t order = 0; order < 4; ++order) {
      if (std::isinf(facts_.cumulants[order])) facts.cumulants[order] = facts_.cumulants[order];
    }
  }
  return facts;
}

void CancellingSum::add(double factor, Estimate term) {
  value_ += times(factor, term.value);
  size_ += std::abs(times(factor, term.value));
  error_ += std::abs(times(factor, term.error));
}

std::optional<Estimate> CancellingSum::result() const {
  if (!std::isfinite(size_) || value_ < least_difference * size_) return {};
  return Estimate{value_, error_ + 4 * epsilon * size_};
}

}  // namespace tailtrain::builtin
