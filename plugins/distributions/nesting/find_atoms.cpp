#include <queue>
#include <set>

#include "nesting/fitted_layer.hpp"
#include "nesting/parts.hpp"

namespace tailtrain::builtin {
namespace {

/// Walks from atom to atom along the law's exact amounts, the heaviest atom first.
class AtomSearch {
 public:
  AtomSearch(const Nested& law, double from, double to) : law_(law), facts_(law.facts()), from_(from), to_(to) {
    for (const Amount& amount : amounts_of(law)) {
      if (amount.exact != 0 && amount.size != 0) steps_.insert(std::abs(amount.size));
    }
  }

  FoundAtoms run() {
    visit(facts_.atom_origin);
    // The origin of a long lattice may be too light to show, or far from the layer.
    const double mean = facts_.cumulants[0];
    if (!steps_.empty() && std::isfinite(mean)) {
      const long double step = *steps_.begin();
      for (const double target : {mean, std::clamp(mean, from_, to_)}) {
        visit(facts_.atom_origin + step * std::round((target - facts_.atom_origin) / step));
      }
    }
    while (!frontier_.empty() && !found_enough()) {
      const long double place = frontier_.top().second;
      frontier_.pop();
      for (const double step : steps_) {
        if (place <= to_) visit(place + step);
        if (place >= from_) visit(place - step);
      }
    }
    return {atoms_, error_, !frontier_.empty()};
  }

 private:
  /// With few amounts the walk goes on to the lightest atoms; with many, each of its steps costs too much.
  [[nodiscard]] bool found_enough() const {
    constexpr std::size_t many_amounts = 64, many_atoms = 200'000;
    return (steps_.size() > many_amounts || atoms_.size() > many_atoms) &&
           found_.value() >= facts_.atom_mass * (1 - 1e-14);
  }

  void visit(long double place) {
    constexpr std::size_t most_questions = 500'000;
    const auto x = static_cast<double>(place);
    const double slack = 8 * epsilon * (std::abs(x) + (steps_.empty() ? 0 : *steps_.rbegin()));
    if (x < facts_.lower - slack || x > facts_.upper + slack) return;
    if (const auto near = seen_.lower_bound(x - slack); near != seen_.end() && *near <= x + slack) return;
    seen_.insert(x);
    if (seen_.size() > most_questions) {
      throw Error(Fault::over_limit,
                  "`of` has more than 500,000 possible atoms in the layer. Round its amounts to a coarser unit, or ask "
                  "for the measure layer-loss of the whole sum.");
    }
    for (const double y : likely_places(x, slack)) {
      const Estimate mass = ask(law_, Question::pmf, y);
      if (mass.value <= std::max(mass.error, least_probability)) continue;
      atoms_.push_back({y, mass.value});
      found_.add(mass.value);
      if (y >= from_ && y <= to_) error_ += mass.error;
      frontier_.emplace(mass.value, y == x ? place : y);
      return;
    }
  }

  const Nested& law_;
  Facts facts_;
  double from_, to_;
  std::set<double> steps_, seen_;
  std::priority_queue<std::pair<double, long double>> frontier_;
  std::vector<Atom> atoms_;
  CompensatedSum found_;
  double error_ = 0;
};

}  // namespace

FoundAtoms find_atoms(const Nested& law, double from, double to) {
  if (law.facts().atom_mass == 0) return {};
  return AtomSearch(law, from, to).run();
}

}  // namespace tailtrain::builtin
