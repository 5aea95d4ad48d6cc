#include "fitting/jump_search.hpp"

#include "fitting/flank.hpp"

namespace tailtrain::builtin {
namespace {

/// A smaller jump counts as noise.
constexpr double least_jump = 1e-13;
/// Jumps that are too many to tell apart count as noise up to this size.
constexpr double most_noise = 1e-6;
/// Less noise than the first is not looked for. Values stray up to the second times their last coefficients.
constexpr double least_noise = 1e-17, noise_to_coefficients = 5;
constexpr std::size_t most_searched_segments = 200'000;
/// A walk over the whole numbers goes no further than the first, or past the second many in a row without an atom.
constexpr int most_whole_numbers = 1 << 18, most_empty_whole_numbers = 16;

double before(double y) { return std::nextafter(y, -infinity); }

/// The end of the support, if the tail reaches it with an atom or a density that is not 0. Otherwise it may be only
/// rounding that ends the tail.
std::optional<double> sharp_end(const Flank& flank) {
  if (std::isfinite(flank.end())) return {};
  const TailPair& law = flank.law;
  const Estimate floor = flank.samples.back().tail;
  if (floor.value > least_jump) return {};
  double inside = flank.samples.size() > 1 ? flank.samples.end()[-2].y : flank.at_distance(-flank.scale);
  double outside = flank.samples.back().y;
  for (double y = inside / 2 + outside / 2; y != inside && y != outside; y = inside / 2 + outside / 2) {
    (law.at(flank.up, y).value > floor.value ? inside : outside) = y;
  }
  const double nearby = std::clamp(inside + (flank.up ? -1e-9 : 1e-9) * flank.scale, law.lower, law.upper);
  const Estimate left = law.at(flank.up, nearby);
  if (left.value <= least_jump + 100 * left.error) return {};
  return flank.up || jump_at(law, inside).value == 0 ? outside : inside;
}

/// The atoms at whole numbers from `start` on, for as long as the CDF is flat between them. Those of a count are too
/// many, and far out too light, to be told from noise by bisection.
void walk_whole_numbers(const TailPair& law, double start, bool up, std::vector<Atom>& atoms) {
  int empty = 0;
  for (int steps = 0; steps < most_whole_numbers && empty < most_empty_whole_numbers; ++steps) {
    const double y = up ? start + steps : start - steps;
    if (y < law.lower || y > law.upper || y + 1 == y) return;
    if (law.at(up, y).value != law.at(up, before(y + 1)).value) return;
    const double mass = jump_at(law, y).value;
    empty = mass > 0 ? 0 : empty + 1;
    if (mass > 0) atoms.push_back({y, mass});
  }
}

void add_breakpoints(TailPair& law, const std::vector<Atom>& atoms) {
  std::vector<Atom>& all = law.breakpoints;
  all.insert(all.begin(), atoms.begin(), atoms.end());
  std::erase_if(all, [&](const Atom& one) { return one.value < law.lower || one.value > law.upper; });
  std::ranges::stable_sort(all, {}, &Atom::value);
  all.erase(std::unique(all.begin(), all.end(), [](Atom one, Atom next) { return one.value == next.value; }),
            all.end());
}

class JumpSearch {
 public:
  void search(const Flank& flank) {
    for (const Segment& segment : flank.segments(flank.centre, flank.samples.back().y)) search(flank, segment);
  }

  std::vector<Atom> atoms;
  MeasuredNoise noise;

 private:
  void record(double scatter, double height) {
    noise = {std::max(noise.absolute, scatter), std::max(noise.relative, scatter / height)};
  }

  /// The last coefficients on a part so short that they are nothing but noise.
  static double scatter_in(const Flank& flank, const Segment& segment) {
    const double from = std::lerp(segment.from, segment.to, 0.381), to = std::lerp(segment.from, segment.to, 0.382);
    return last_coefficients(flank.nodes({from, to, flank.law.at(flank.up, from), flank.law.at(flank.up, to)}).values);
  }

  /// Bisects towards the heavier half, for as long as the mass holds up.
  static std::optional<Atom> hunt(const Flank& flank, Segment segment) {
    const double least = std::max(segment.mass() / 64, least_jump);
    for (double y = segment.from / 2 + segment.to / 2; y != segment.from && y != segment.to;
         y = segment.from / 2 + segment.to / 2) {
      const Estimate tail = flank.law.at(flank.up, y);
      const Segment inner{segment.from, y, segment.first, tail}, outer{y, segment.to, tail, segment.last};
      segment = inner.mass() > outer.mass() ? inner : outer;
      if (segment.mass() < least) return {};
    }
    const double place = std::max(segment.from, segment.to), mass = jump_at(flank.law, place).value;
    return mass > least / 2 ? std::optional(Atom{place, mass}) : std::nullopt;
  }

  void search(const Flank& flank, const Segment& segment) {
    const double spacing = spacing_on(segment.from, segment.to), height = segment.first.value;
    if (segment.mass() <= least_jump || segment.width() < 1e-19 * flank.scale) return;
    const bool sliver = segment.width() < 64 * spacing;
    if (!sliver) {
      const SegmentNodes nodes = flank.nodes(segment);
      const double rest = last_coefficients(nodes.values);
      // Next to a pole, the rounding of the points is all the noise that there is.
      const double misplaced = segment.width() < flank.scale / 64 ? 4 * spacing * segment.mass() / segment.width() : 0;
      if (rest <=
          std::max({std::ranges::max(nodes.errors) / noise_to_coefficients, noise.at(height) / 4, least_noise}) +
              misplaced)
        return;
      if (++searched_ > most_searched_segments) return record(Panel::degree * rest, height);
      const double scatter = rest < most_noise && segment.width() > 1e6 * spacing ? scatter_in(flank, segment) : 0;
      if (8 * scatter > rest && scatter < most_noise) return record(10 * std::max(scatter, rest / 2), height);
    }
    if (const std::optional<Atom> atom = hunt(flank, segment)) {
      atoms.push_back(*atom);
      const double near = flank.up ? before(atom->value) : atom->value,
                   far = flank.up ? atom->value : before(atom->value);
      if (near != segment.from) search(flank, {segment.from, near, segment.first, flank.law.at(flank.up, near)});
      if (far != segment.to) search(flank, {far, segment.to, flank.law.at(flank.up, far), segment.last});
    } else if (!sliver) {
      for (const Segment& half : flank.halves(segment)) search(flank, half);
    }
  }

  std::size_t searched_ = 0;
};

}  // namespace

Estimate jump_at(const TailPair& law, double y) {
  if (y <= law.lower) return law.at(false, y);
  const bool up = law.at(false, y).value > 0.5;
  const auto tail = [&](double place) { return law.at(up, std::clamp(place, law.lower, law.upper)); };
  const Estimate left = tail(before(y)), right = tail(y);
  const double step = 64 * (y - before(y)), jump = std::abs(right.value - left.value), error = left.error + right.error;
  const double beside = std::abs(left.value - tail(y - step).value) + std::abs(tail(y + step).value - right.value);
  return jump > 16 * beside + 4 * error ? Estimate{jump, error + beside / 32} : Estimate{};
}

MeasuredNoise search_for_jumps(TailPair& law, double guess, double stride) {
  const double centre = find_centre(law, guess, stride);
  std::vector<Atom> whole;
  for (const bool up : {true, false}) walk_whole_numbers(law, std::floor(centre), up, whole);
  add_breakpoints(law, whole);
  JumpSearch search;
  for (const bool up : {true, false}) {
    const Flank flank(law, centre, up, stride);
    const std::optional<double> end = sharp_end(flank);
    if (!end) {
      search.search(flank);
      continue;
    }
    const TailPair open = law;
    (up ? law.upper : law.lower) = up ? std::max(*end, centre) : std::min(*end, centre);
    const double mass = jump_at(law, law.end(up)).value;
    if (mass > 0) add_breakpoints(law, {{law.end(up), mass}});
    search.search(Flank(law, centre, up, stride));
    // The last step of a noisy CDF is no end.
    if (mass > 0 && mass <= search.noise.absolute) law = open;
  }
  add_breakpoints(law, search.atoms);
  return search.noise;
}

}  // namespace tailtrain::builtin
