#include "reshaping/mapped_cdf.hpp"

#include "support/answers.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {
namespace {

using Stretch = PiecewiseLinear::Stretch;

/// Beyond the first and the last rise, atoms need not be told apart.
Claim claim_under(const Nested& of, const PiecewiseLinear& map) {
  const Stretch &first = map.stretches().front(), &last = map.stretches().back();
  return {of, first.flat() ? first.to : first.from, last.flat() ? last.from : last.to};
}

PiecewiseLinear snapped_map(const PiecewiseLinear& map, const Claim& claim) {
  std::vector<Stretch> stretches;
  for (Stretch stretch : map.stretches()) {
    stretch.from = claim.snapped(stretch.from), stretch.to = claim.snapped(stretch.to);
    // What lies under all layers is kept as it is, and the next stretch starts from there.
    if (std::isinf(stretch.low)) stretch.high = stretch.to;
    if (!stretches.empty()) stretch.low = stretches.back().high;
    if (stretch.flat()) stretch.high = stretch.low;
    if (stretch.from < stretch.to) stretches.push_back(stretch);
  }
  return PiecewiseLinear(std::move(stretches));
}

}  // namespace

MappedCdf::MappedCdf(const Nested& of, const PiecewiseLinear& map)
    : claim_(claim_under(of, map)), map_(snapped_map(map, claim_)) {
  for (const Stretch& stretch : map_.stretches()) {
    if (stretch.flat()) {
      add_level({stretch.low, stretch.from, stretch.to, claim_.mass_between(stretch.from, stretch.to)});
      continue;
    }
    for (const Atom& atom : claim_.atoms_in(stretch.from, stretch.to))
      add_level({stretch(atom.value), atom.value, atom.value, claim_.mass_at(atom.value)});
  }
}

void MappedCdf::add_level(const Level& level) {
  if (!(level.mass.value > 0)) return;
  if (levels_.empty() || levels_.back().value != level.value) return levels_.push_back(level);
  levels_.back().last = level.last;
  levels_.back().mass = combine(1, levels_.back().mass, 1, level.mass);
}

bool MappedCdf::is_discrete() const {
  return std::ranges::none_of(map_.stretches(), [&](const Stretch& stretch) {
    return !stretch.flat() && claim_.has_density_in(stretch.from, stretch.to);
  });
}

Estimate MappedCdf::of_claim(Question question, double x) const {
  const Facts& claim = claim_.facts();
  if (x >= map_(claim.upper) && question != Question::pdf) return *answer_outside(question, x, true, 0);
  // Beside a pole, the rounding of y would put mass on the lower end.
  const bool has_begun = x > map_(claim.lower) || (!levels_.empty() && levels_.front().value <= x);
  if (!has_begun && question != Question::pdf) return *answer_outside(question, x, false, 0);
  const auto all = map_.stretches();
  const Stretch& stretch =
      *std::partition_point(all.begin(), all.end() - 1, [&](const Stretch& s) { return s.high <= x; });
  if (stretch.flat()) return *answer_outside(question, x, x >= stretch.low, 0);

  // Rounding must not carry y across an atom.
  const auto next = std::ranges::upper_bound(levels_, x, {}, &Level::value);
  const double least = next == levels_.begin() ? -infinity : next[-1].last;
  const double most = next == levels_.end() ? infinity : std::nextafter(next->first, -infinity);
  const auto answer = [&](double y) {
    constexpr double largest = std::numeric_limits<double>::max();
    return claim_.ask(question, std::clamp(std::max(least, std::min(y, most)), -largest, largest));
  };
  const Wide exact = stretch.anchor() + (Wide{x} - stretch.level()) / stretch.slope;
  const auto y = static_cast<double>(exact);
  Estimate found = answer(y);
  if (y != exact) {
    const Estimate beside = answer(std::nextafter(y, exact > y ? infinity : -infinity));
    if (beside.value != found.value) found.error += std::abs(beside.value - found.value);
  }
  return *in_units(question, found, stretch.slope);
}

/// The integral of a tail of Y over each stretch, times its slope.
std::optional<Estimate> MappedCdf::overshoot(bool above, double x) const {
  const Facts& claim = claim_.facts();
  const Question question = above ? Question::excess : Question::deficit;
  CancellingSum sum;
  for (const Stretch& stretch : map_.stretches()) {
    if (stretch.flat() || (above ? stretch.high <= x : stretch.low >= x)) continue;
    const double near = stretch.inverse(x), far = above ? stretch.to : stretch.from;
    const Estimate whole = claim_.ask(question, near);
    if (std::isinf(whole.value) && std::isinf(far)) return whole;
    sum.add(stretch.slope, whole);
    if (above ? far < claim.upper : far > claim.lower) sum.add(-stretch.slope, claim_.ask(question, far));
    if (x > stretch.low && x < stretch.high) {
      const double misplaced = 2 * epsilon * (std::abs(near) + std::abs(stretch.anchor()));
      sum.add(stretch.slope, {0, misplaced * claim_.ask(above ? Question::sf : Question::cdf, near).value});
    }
  }
  return sum.result();
}

std::optional<Estimate> MappedCdf::closed_form(Question question, double x) const {
  if (question == Question::quantile || question == Question::upper_quantile) return {};
  if (question == Question::excess || question == Question::deficit) return overshoot(question == Question::excess, x);
  if (question != Question::pmf) return of_claim(question, x);
  const auto level = std::ranges::lower_bound(levels_, x, {}, &Level::value);
  return level != levels_.end() && level->value == x ? level->mass : Estimate{};
}

bool MappedCdf::densities(std::span<const double> x, std::span<double> out) const {
  const Stretch& stretch = map_.stretch_at(map_.last_at_most(x.front() / 2 + x.back() / 2));
  if (stretch.flat()) return false;
  std::vector<double> y(x.size());
  std::ranges::transform(x, y.begin(), [&](double one) { return stretch.inverse(one); });
  if (!claim_.densities(y, out)) return false;
  for (double& density : out) density /= stretch.slope;
  return true;
}

CdfFacts MappedCdf::facts() const {
  CdfFacts facts = claim_.facts_with_tails(!map_.stretches().front().flat(), !map_.stretches().back().flat());
  facts.lower = map_(claim_.facts().lower);
  facts.upper = map_(claim_.facts().upper);
  return facts;
}

std::vector<double> MappedCdf::breakpoints() const {
  std::vector<double> places;
  places.reserve(levels_.size() + map_.stretches().size());
  for (const Level& level : levels_) places.push_back(level.value);
  const double lower = map_(claim_.facts().lower), upper = map_(claim_.facts().upper);
  for (const Stretch& stretch : map_.stretches()) {
    if (stretch.high > lower && stretch.high < upper) places.push_back(stretch.high);
  }
  return places;
}

AtomList MappedCdf::atoms() const {
  AtomList all{.is_blurred = claim_.atoms_are_cut()};
  for (const Level& level : levels_) all.add(level.value, level.mass);
  return all;
}

}  // namespace tailtrain::builtin
