#include "fitting/inverse_cdf.hpp"

#include <boost/math/tools/toms748_solve.hpp>

namespace tailtrain::builtin {
namespace {

/// A root takes about four steps in a bracket with this much mass.
constexpr double most_bracket_mass = 1.0 / 128;
/// Of a draw's level; no simulation has enough scenarios to see it.
constexpr double level_tolerance = 1e-10;

void add_brackets(const Flank& flank, const Segment& segment, std::vector<Segment>& brackets) {
  const double least_width = std::max(16 * spacing_on(segment.from, segment.to), 1e-100 * flank.scale);
  if (segment.mass() <= most_bracket_mass || segment.width() < least_width) return brackets.push_back(segment);
  for (const Segment& half : flank.halves(segment)) add_brackets(flank, half, brackets);
}

}  // namespace

InverseCdf::InverseCdf(const SurveyedLaw& law) : law_(&law) {
  if (law.known().discrete) {
    CompensatedSum level;
    for (const Atom& atom : law.known().atoms) level.add(atom.mass), levels_.push_back(level.value());
    return;
  }
  for (const bool up : {false, true}) {
    const Flank& flank = law.flank(up);
    for (const Segment& segment : flank.segments(flank.centre, flank.samples.back().y)) {
      add_brackets(flank, segment, segments_.at(up ? 1 : 0));
    }
  }
}

double InverseCdf::operator()(double level) const {
  if (law_->known().discrete) {
    return law_->known().atoms[std::lower_bound(levels_.begin(), levels_.end() - 1, level) - levels_.begin()].value;
  }
  const bool up = level > law_->flank(false).samples[0].tail.value;
  const Flank& flank = law_->flank(up);
  const std::vector<Segment>& all = segments_.at(up ? 1 : 0);
  const double tail = up ? 1 - level : level;
  const auto segment =
      std::partition_point(all.begin(), all.end(), [&](const Segment& one) { return one.last.value >= tail; });
  if (segment == all.end()) return flank.samples.back().y;
  if (segment->first.value <= tail) return segment->from;

  const auto miss = [&](double y) {
    const double off = flank.law.at(up, y).value - tail;
    return std::abs(off) <= level_tolerance * tail ? 0 : off;
  };
  const double inner = segment->first.value - tail, outer = segment->last.value - tail;
  const auto [from, to] = std::minmax(segment->from, segment->to);
  std::uintmax_t steps = 200;
  const auto [low, high] = boost::math::tools::toms748_solve(miss, from, to, up ? inner : outer, up ? outer : inner,
                                                             boost::math::tools::eps_tolerance<double>(50), steps);
  return low / 2 + high / 2;
}

}  // namespace tailtrain::builtin
