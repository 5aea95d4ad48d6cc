#include "nesting/fitted_layer.hpp"

#include "nesting/nested_tables.hpp"
#include "nesting/parts.hpp"

namespace tailtrain::builtin {
namespace {

/// A mass that may be off by more than this share of itself is blurred.
constexpr double least_blur = 1e-6;

void append_atom(std::vector<Atom>& atoms, Atom atom) {
  if (!(atom.mass > 0)) return;
  if (!atoms.empty() && atoms.back().value == atom.value) {
    atoms.back().mass += atom.mass;
  } else {
    atoms.push_back(atom);
  }
}

}  // namespace

Estimate tail_short_of(const Nested& law, double atom, Estimate mass, Question question, double y, Estimate answer) {
  const Estimate there = ask(law, question, atom);
  const auto has_passed = [&](Estimate tail) {
    return std::abs(tail.value - there.value) + tail.error + there.error < mass.value / 2;
  };
  if (!has_passed(answer)) return answer;
  for (double gap = 2 * (atom - y); has_passed(answer) && gap <= 4 * widest_rounding * std::abs(y); gap *= 2)
    answer = ask(law, question, atom - gap);
  const double limit = there.value + (question == Question::sf ? mass.value : -mass.value);
  return {answer.value, answer.error + std::abs(answer.value - limit) + there.error + mass.error};
}

KnownLaw cut_layer(const Nested& law, double deductible, double limit) {
  const Facts facts = law.facts();
  double bottom = deductible, top = deductible + limit, at_top = 0;
  const auto listed = listed_atoms(law);
  FoundAtoms found = listed ? FoundAtoms{*listed} : find_atoms(law, bottom, top);
  std::vector<Atom>& inside = found.atoms;
  std::sort(inside.begin(), inside.end(), [](const Atom& a, const Atom& b) { return a.value < b.value; });
  const auto tail = [&](Question question, double y) {
    if (!listed) return ask(law, question, y);
    CompensatedSum sum;
    for (const Atom& atom : *listed) sum.add((atom.value > y) == (question == Question::sf) ? atom.mass : 0);
    return Estimate{sum.value()};
  };
  // An atom that misses an end of the layer by rounding alone is at that end.
  const auto meets = [](double y, double end) { return std::abs(y - end) <= 4 * epsilon * std::abs(y); };
  for (const Atom& atom : inside) {
    if (meets(atom.value, bottom)) {
      bottom = atom.value;
    } else if (meets(atom.value, top)) {
      top = atom.value;
      at_top += atom.mass;
    }
  }
  std::erase_if(inside, [&](const Atom& atom) { return atom.value <= bottom || atom.value >= top; });

  const auto tail_of = [law](bool up, double y) { return ask(law, up ? Question::sf : Question::cdf, y); };
  KnownLaw known{{tail_of, std::max(bottom, facts.lower), std::min(top, facts.upper)}};
  known.place = {deductible, std::clamp(facts.lower - deductible, 0.0, limit),
                 std::clamp(facts.upper - deductible, 0.0, limit)};
  known.strip = {-facts.strip_lower, facts.strip_upper};
  const Estimate reached = tail(Question::sf, bottom);
  const Estimate passed = top < facts.upper ? tail(Question::sf, top) : Estimate{};
  if (bottom >= facts.lower) append_atom(known.atoms, {0, tail(Question::cdf, bottom).value});
  CompensatedSum missing;
  missing.add(reached.value - passed.value - at_top);
  for (const Atom& atom : inside) {
    append_atom(known.atoms, {atom.value - deductible, atom.mass});
    missing.add(-atom.mass);
  }
  append_atom(known.atoms, {limit, passed.value + at_top});
  if (std::isinf(known.place.upper)) known.cumulants[0] = ask(law, Question::excess, deductible);
  if (std::isinf(known.cumulants[0].value)) known.cumulants.fill({infinity});
  if (facts.atom_mass == 1) {
    known.discrete = true;
    known.atom_error = listed ? facts.bias : found.error + reached.error + passed.error;
    // Inversion gives the masses of a heavy tail no relative accuracy.
    const auto is_blurred = [&](const Atom& atom) { return found.error > least_blur * atom.mass; };
    known.atoms_are_blurred = found.are_cut || ((facts.strip_lower == 0 || facts.strip_upper == 0) &&
                                                std::ranges::any_of(inside, is_blurred));
    if (found.are_cut) known.atom_error += known.lost_mass = std::abs(missing.value()) + epsilon * reached.value;
    if (std::abs(missing.value()) <= 1e-11 * reached.value + reached.error + passed.error) return known;
    throw Error(Fault::not_converged, "the atoms of `of` in the layer cannot all be found. Round its amounts.");
  }

  if (!inside.empty()) known.atom_error = found.error;
  TailPair& tails = known.tails;
  tails.breakpoints = std::move(inside);
  tails.densities = [law, facts](std::span<const double> y, std::span<double> out) {
    return nested_densities(law, facts, y, out);
  };
  known.tails_are_solved = is_solved(law);
  if (at_top > 0) tails.breakpoints.push_back({top, at_top});
  if (!tails.breakpoints.empty()) {
    tails.at = [law, atoms = tails.breakpoints](bool up, double y) {
      const Question question = up ? Question::sf : Question::cdf;
      const Estimate answer = ask(law, question, y);
      const auto next = std::ranges::upper_bound(atoms, y, {}, &Atom::value);
      if (next == atoms.end() || next->value > y + widest_rounding * std::abs(y)) return answer;
      return tail_short_of(law, next->value, ask(law, Question::pmf, next->value), question, y, answer);
    };
  }
  known.discrete = tails.lower >= tails.upper || reached.value <= 0 || tails.continuous_mass().value == 0;
  const double mean = facts.cumulants[0], sd = std::sqrt(facts.cumulants[1]);
  known.guess = std::isfinite(mean) ? mean : 0;
  known.stride = std::isnormal(sd) ? sd : std::max(std::abs(known.guess), 1.0);
  return known;
}

}  // namespace tailtrain::builtin
