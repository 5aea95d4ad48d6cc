#include "engine/grid/count.hpp"

#include <algorithm>
#include <cmath>
#include <tailtrain/error.hpp>

namespace tailtrain::grid {
namespace {

bool is_natural(double x) { return x >= 0 && x == std::floor(x); }

bool takes_natural_values(const Batch& batch, std::size_t row, const Facts& facts) {
  if (facts.atom_mass < 1 || facts.lower < 0 || !is_natural(facts.atom_origin)) return false;
  if (std::vector<Atom> jumps; batch.jumps(row, jumps))
    return std::ranges::all_of(jumps, [](const Atom& jump) { return is_natural(jump.value); });
  std::vector<Amount> steps;
  return batch.amounts(row, steps) &&
         std::ranges::all_of(steps, [](const Amount& step) { return step.exact == 0 || is_natural(step.size); });
}

/// A generating function exists on the whole unit disc, but a plugin need not give it past its strip.
bool covers_the_disc(const CountLaw& law) {
  const double edge = law.facts.strip_lower;
  if (edge == 0 || edge == -infinity) return edge != 0;
  std::array<Complex, 2> k{4 * edge, edge / 2};
  try {
    law.apply(k);
  } catch (const Error&) {
    return false;
  }
  return k[0].real() <= k[1].real();
}

}  // namespace

void CountLaw::apply(std::span<Complex> k) const {
  // Low enough to leave nothing but P(N = 0), and high enough for its product with any count to be finite.
  constexpr double lowest = -1e250;
  // Rounding can lift the logarithm of a modulus to the end of the strip.
  const double highest = std::nextafter(facts.strip_upper, 0.0);
  std::vector<Complex> inside(k.begin(), k.end());
  for (Complex& one : inside) one.real(std::clamp(one.real(), lowest, highest));
  row->cgf(inside, k);
}

double CountLaw::cgf(double k, BelowStrip below) const {
  if (k == 0) return 0;
  if (!(k < facts.strip_upper)) return infinity;
  if (k == -infinity && facts.lower > 0) return -infinity;
  Complex value = below == BelowStrip::bound ? std::max(k, facts.strip_lower) : k;
  apply({&value, 1});
  return value.real();
}

double Count::expected() const {
  double one = 0;
  for (const Atom& atom : masses) one += atom.value * atom.mass;
  return listed() ? copies * one : mean;
}

double Count::size_biased_mean() const {
  if (event) return copies;
  if (listed()) return expected() + masses.back().value;
  if (!law) return 1 + mean * (1 + dispersion);
  const auto& cumulants = law->facts.cumulants;
  return std::isnan(cumulants[1]) ? infinity : 1 + mean + kept * cumulants[1] / cumulants[0];
}

double Count::least() const {
  if (law) return kept == 1 ? copies * std::ceil(law->facts.lower) : 0;
  return listed() ? copies * masses.front().value : 0;
}

double Count::most() const {
  return law ? copies * law->facts.upper : listed() ? copies * masses.back().value : infinity;
}

double Count::cgf(double k, BelowStrip below) const {
  if (law) return copies * law->cgf(before_thinning(k), below);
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

Estimate Count::none() const {
  const double bound = std::exp(cgf(-infinity)), value = std::exp(cgf(-infinity, BelowStrip::value));
  return {value, !law || value == bound ? 0 : copies * (law->facts.noise + law->facts.bias) * bound};
}

void Count::thin(double chance) {
  mean *= chance;
  if (law) kept *= chance;
  if (!listed()) return;
  const double once = masses.back().mass * chance;
  masses = {{0, 1 - once}, {1, once}};
}

Count fixed_count(double copies) { return {.masses = {{1, 1}}, .copies = copies}; }

Count repeated(Count count, double copies) {
  count.mean *= copies;
  count.dispersion /= copies;
  count.copies *= copies;
  return count;
}

std::optional<Count> count_of(const std::shared_ptr<const Batch>& batch, std::size_t row) {
  Count count;
  if (batch->atoms(row, count.masses, count.copies)) {
    std::erase_if(count.masses, [](const Atom& atom) { return atom.mass == 0; });
    std::ranges::sort(count.masses, {}, &Atom::value);
    const auto whole = [](const Atom& atom) { return is_natural(atom.value); };
    return count.listed() && std::ranges::all_of(count.masses, whole) ? std::optional(count) : std::nullopt;
  }
  if (std::vector<Atom> jumps; batch->jumps(row, jumps) && jumps.size() == 1 && jumps[0].value == 1) {
    return Count{jumps[0].mass};
  }
  const auto made = batch->composed_of(row);
  if (made && made->form == RowComposition::Form::gamma_poisson && made->parts.empty() && made->atoms.empty())
    return Count{made->mean, made->dispersion};
  const Facts facts = batch->facts(row);
  if (!takes_natural_values(*batch, row, facts) || !std::isfinite(facts.cumulants[0])) return {};
  const auto chosen = static_cast<std::uint32_t>(row);
  const double one = 1;
  auto law = std::make_shared<const CountLaw>(CountLaw{batch->select({&chosen, 1}, {&one, 1}, {&one, 1}), facts});
  if (!covers_the_disc(*law)) return {};
  return Count{.mean = facts.cumulants[0], .law = std::move(law)};
}

}  // namespace tailtrain::grid
