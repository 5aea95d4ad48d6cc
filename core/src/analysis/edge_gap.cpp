#include "analysis/edge_gap.hpp"

#include "analysis/heuristics.hpp"
#include "analysis/lattice.hpp"

namespace tailtrain {
namespace {

/// The least distance from either end of some places to the next.
double gap_at_ends(std::vector<double> places) {
  std::erase_if(places, [](double place) { return std::isinf(place); });
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places.size() < 2 ? infinity : std::min(places[1] - places[0], places.back() - places.end()[-2]);
}

double lattice_step_of(const Batch& batch, std::size_t row) {
  std::vector<Amount> amounts;
  if (!batch.amounts(row, amounts)) return 0;
  StepLists steps(1);
  for (const Amount& amount : amounts) {
    if (amount.exact != 0 && amount.size != 0) steps[0].push_back({amount.size, 1, 0, heuristics::amount_slop});
  }
  return common_step(steps);
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): as deep as laws nest.
double edge_gap_of(const Batch& batch, std::size_t row) {
  using Form = RowComposition::Form;
  const Facts facts = batch.facts(row);
  if (facts.lower == facts.upper || (std::isinf(facts.lower) && std::isinf(facts.upper))) return infinity;
  std::vector<Atom> atoms;
  double copies = 1, gap = infinity;
  const bool listed = batch.atoms(row, atoms, copies), jumps = !listed && batch.jumps(row, atoms);
  std::optional<RowComposition> made = listed || jumps ? RowComposition{} : batch.composed_of(row);
  if (!made || made->form >= Form::piecewise) return lattice_step_of(batch, row);
  if (!listed && !jumps && made->form == Form::clamped) {
    const bool cuts = std::isfinite(made->lower) || std::isfinite(made->upper);
    return cuts ? lattice_step_of(batch, row) : std::abs(made->factor) * edge_gap_of(*made->parts[0].law, 0);
  }

  // What is left is one draw from a mixture, or a number of them. An end is left by changing a draw, or that number.
  const bool counted = jumps || (!listed && made->form != Form::mixture);
  if (!listed && !jumps) {
    atoms = made->atoms;
    if (made->form == Form::compound) made->parts.erase(made->parts.begin());
    if (counted && made->parts.empty() && atoms.empty()) return 1;
  }
  std::vector<double> ends;
  for (const Atom& atom : atoms) {
    if (atom.mass > 0) ends.push_back(atom.value);
  }
  for (const auto& part : made->parts) {
    const Facts own = part.law->facts(0);
    const double weight = part.law->weights()[0];
    ends.insert(ends.end(), {weight * own.lower, weight * own.upper});
    gap = std::min(gap, std::abs(weight) * edge_gap_of(*part.law, 0));
  }
  for (const double end : counted ? ends : std::vector<double>()) gap = end != 0 ? std::min(gap, std::abs(end)) : gap;
  return std::min(gap, gap_at_ends(std::move(ends)));
}

}  // namespace tailtrain
