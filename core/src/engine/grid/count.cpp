#include "engine/grid/count.hpp"

#include <algorithm>
#include <cmath>

namespace tailtrain::grid {

double Count::expected() const {
  double one = 0;
  for (const Atom& atom : masses) one += atom.value * atom.mass;
  return listed() ? copies * one : mean;
}

double Count::cgf(double k) const {
  if (!listed()) {
    const double change = mean * std::expm1(k);
    return dispersion == 0           ? change
           : dispersion * change < 1 ? -std::log1p(-dispersion * change) / dispersion
                                     : infinity;
  }
  // Many copies of a rare count would multiply the rounding of a mass near 1.
  double change = 0;
  for (const Atom& atom : masses) change += atom.value == 0 ? 0 : atom.mass * std::expm1(k * atom.value);
  if (std::abs(change) < 0.5) return copies * std::log1p(change);
  // From the end that weighs most under this tilt.
  const double end = (k > 0 ? masses.back() : masses.front()).value;
  double sum = 0;
  for (const Atom& atom : masses) sum += atom.mass * (atom.value == end ? 1 : std::exp(k * (atom.value - end)));
  return copies * ((end == 0 ? 0 : k * end) + std::log(sum));
}

void Count::thin(double chance) {
  mean *= chance;
  if (!listed()) return;
  const double kept = masses.back().mass * chance;
  masses = {{0, 1 - kept}, {1, kept}};
}

Count fixed_count(double copies) { return {.masses = {{1, 1}}, .copies = copies}; }

Count repeated(Count count, double copies) {
  count.mean *= copies;
  count.dispersion /= copies;
  count.copies *= copies;
  return count;
}

std::optional<Count> count_of(const std::shared_ptr<const Batch>& law) {
  Count count;
  if (law->atoms(0, count.masses, count.copies)) {
    std::erase_if(count.masses, [](const Atom& atom) { return atom.mass == 0; });
    std::ranges::sort(count.masses, {}, &Atom::value);
    const auto whole = [](const Atom& atom) { return atom.value >= 0 && atom.value == std::floor(atom.value); };
    return count.listed() && std::ranges::all_of(count.masses, whole) ? std::optional(count) : std::nullopt;
  }
  if (std::vector<Atom> jumps; law->jumps(0, jumps) && jumps.size() == 1 && jumps[0].value == 1) {
    return Count{jumps[0].mass};
  }
  const auto made = law->composed_of(0);
  if (!made || made->form != RowComposition::Form::gamma_poisson) return {};
  return Count{made->mean, made->dispersion};
}

}  // namespace tailtrain::grid
