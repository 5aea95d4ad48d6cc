#include "fitting/flank.hpp"

#include "support/checks.hpp"

namespace tailtrain::builtin {
namespace {

/// A power tail is left while it still has all its digits.
constexpr double deepest_sample = 1e-280;
/// Any transform of what lies beyond this many scales vanishes at every frequency of use.
constexpr double horizon_in_scales = 1e150;
constexpr double farthest_point = 1e300;
/// By this much the log of a tail may fall from one sample to the next, at least.
constexpr double least_fall = 3;

/// The factor by which the distance may grow on the last step of a tail that ends in an error above the second.
constexpr double longest_step_into_noise = 3, least_blur = 1e-100;

bool has_run_out(Estimate tail) { return tail.value <= std::max(deepest_sample, 8 * tail.error); }

/// The step, in the log of a distance, over which a tail that fell from `before` to `now` falls by `wanted`.
double next_step(double step, double before, double now, double wanted) {
  const double fall = std::log(before / now);
  return step * (fall > wanted / 2 ? std::max(wanted / fall, 0.25) : 2);
}

}  // namespace

double find_centre(const TailPair& law, double guess, double stride) {
  if (std::isfinite(law.lower) && law.at(false, law.lower).value >= 0.5) return law.lower;
  if (std::isfinite(law.upper) && law.just_below(false, law.upper).value <= 0.5) return law.upper;
  const std::span<const Atom> inside = law.between(law.lower, law.upper);
  const auto next =
      std::ranges::partition_point(inside, [&](Atom one) { return law.at(false, one.value).value < 0.5; });
  if (next != inside.end() && law.just_below(false, next->value).value <= 0.5) return next->value;
  double low = next == inside.begin() ? law.lower : next[-1].value;
  double high = next == inside.end() ? law.upper : next->value;
  for (double y = std::clamp(guess, low, high);; stride *= 4) {
    const double level = law.at(false, y).value;
    if (std::abs(level - 0.5) < 0.2) return y;
    if (std::abs(y) > farthest_point) {
      throw Error(Fault::failed, "its CDF is " + number_text(level) + " at " + number_text(y) +
                                     ", but a CDF rises from 0 to 1. Check the formula and its parameters.");
    }
    (level < 0.5 ? low : high) = y;
    stride = std::max(stride, epsilon * std::abs(y));
    y += level < 0.5 ? stride : -stride;
    if (!(y > low && y < high)) y = low / 2 + high / 2;
    if (!(y > low && y < high)) return high;
  }
}

Flank::Flank(const TailPair& tails, double middle, bool upwards, double stride)
    : law(tails), up(upwards), centre(middle) {
  samples.push_back({centre, centre == end() ? Estimate{} : law.beyond(up, centre)});
  measure(stride);
  offset = std::clamp(-distance(law.end(!up)), scale / 4, 4 * scale);
  if (centre != end()) step_outwards();
  approach = samples.size();
  if (distance(samples.back().y) > 0 && !has_run_out(samples.back().tail) &&
      samples.back().y == at_distance(distance(end()) / 2)) {
    close_in();
  } else if (stops_short() && distance(end()) <= 128 * spacing_on(centre, end()) && std::isfinite(end())) {
    add_sample(end());
  }
  if (stops_short()) find_power();
  samples.shrink_to_fit();
}

void Flank::measure(double stride) {
  const double longest = std::min(distance(end()) / 2, 1e100);
  const double shortest = std::max(1e-100, 32 * epsilon * std::abs(centre)), half = samples[0].tail.value / 2;
  scale = std::max(std::min(stride, longest), shortest);
  if (has_run_out(samples[0].tail) || longest <= shortest) return;
  const auto halves_over = [&](double d) { return law.at(up, at_distance(d)).value <= half; };
  if (halves_over(scale)) {
    while (scale / 2 > shortest && halves_over(scale / 2)) scale /= 2;
  } else {
    for (bool found = false; !found && scale < longest; found = halves_over(scale))
      scale = std::min(2 * scale, longest);
  }
}

void Flank::add_sample(double y) {
  samples.push_back({y, law.from(up, y)});
  require_falling(samples.end()[-2], samples.back());
}

void Flank::step_outwards() {
  const double longest = std::min({distance(end()) / 2, horizon_in_scales * scale, farthest_point});
  if (longest < 32 * epsilon * std::abs(centre)) return;
  for (double d = 0, step = std::log1p(scale / offset); d < longest && !has_run_out(samples.back().tail);) {
    const double from = d;
    d = std::min(d + std::max((d + offset) * std::expm1(step), 4 * spacing_on(centre, d)), longest);
    add_sample(at_distance(d));
    // The tail's error counts all the way to the last sample, so a long step into the noise is taken again by halves.
    while (has_run_out(samples.back().tail) && samples.back().tail.error > least_blur &&
           d + offset > longest_step_into_noise * (from + offset)) {
      samples.pop_back();
      d = std::sqrt(d + offset) * std::sqrt(from + offset) - offset;
      step = std::log((d + offset) / (from + offset));
      add_sample(at_distance(d));
    }
    // A tail that is losing its digits is followed closely, so that its power shows before they are gone.
    const Estimate now = samples.back().tail;
    const double wanted = now.error > 1e-11 * now.value ? least_fall : std::max(least_fall, -std::log(now.value) / 2);
    step = next_step(step, samples.end()[-2].tail.value, now.value, wanted);
  }
}

void Flank::close_in() {
  const double last = law.from(up, end()).value, nearest = std::max(1e-20 * scale, 16 * epsilon * std::abs(end()));
  const auto rest = [&](const Sample& one) { return Estimate{one.tail.value - last, one.tail.error}; };
  for (double gap = distance(end()) / 2, step = 1.5; gap > 2 * nearest && !has_run_out(rest(samples.back()));) {
    gap = std::max(gap * std::exp(-step), nearest);
    add_sample(up ? end() - gap : end() + gap);
    const double now = rest(samples.back()).value;
    if (now > 0) step = next_step(step, rest(samples.end()[-2]).value, now, std::max(least_fall, -std::log(now) / 2));
  }
  add_sample(end());
}

void Flank::find_power() {
  const auto is_known = [](const Sample& one) {
    return one.tail.value > std::max(deepest_sample, 1e3 * one.tail.error);
  };
  std::size_t& n = power.anchor;
  while (n + 1 < samples.size() && is_known(samples[n + 1])) ++n;
  if (n < 2) return;
  const auto span = [&](std::size_t i) {
    return std::log((distance(samples[i].y) + offset) / (distance(samples[i - 1].y) + offset));
  };
  const auto index = [&](std::size_t i) {
    return std::log(samples[i - 1].tail.value / samples[i].tail.value) / span(i);
  };
  const auto blur = [&](std::size_t i) { return samples[i].tail.error / samples[i].tail.value + 1e3 * epsilon; };
  const double seen = index(n), noise = (blur(n) + blur(n - 1)) / span(n), drift = seen - index(n - 1);
  // A power that still rises by this share from one sample to the next may go on rising, as a lognormal's does.
  constexpr double settled = 0.004;
  power = {seen, seen - noise + 2 * std::min(drift, 0.0),
           drift <= settled * seen + noise ? seen + noise + 2 * std::max(drift, 0.0) : infinity, n};
  for (std::size_t i = n + 1; i < samples.size(); ++i) {
    const Estimate before = samples[i - 1].tail, now = samples[i].tail;
    const double expected = before.value * std::exp(-seen * span(i));
    const bool breaks_off = expected > std::max(16 * (now.value + now.error), 1e30 * deepest_sample);
    if (breaks_off) power = {std::max(seen, Power{}.seen), std::max(power.least, Power{}.least), infinity, n};
  }
}

bool Flank::is_blurred() const {
  const Estimate last = samples.back().tail;
  return stops_short() && has_run_out(last) && last.error > deepest_sample;
}

void Flank::require_falling(Sample inner, Sample outer) const {
  // Less than this may be noise, which goes into the errors.
  const double slack = 4 * (inner.tail.error + outer.tail.error) + 1e-7 * inner.tail.value + 1e-11;
  if (outer.tail.value <= inner.tail.value + slack) return;
  const auto cdf_at = [&](const Sample& one) {
    return number_text(up ? 1 - one.tail.value : one.tail.value) + " at " + number_text(one.y);
  };
  throw Error(Fault::failed, "its CDF falls from " + cdf_at(up ? inner : outer) + " to " + cdf_at(up ? outer : inner) +
                                 ", but a CDF never falls. Check the formula; if it is only that rough, say so in "
                                 "absolute_error.");
}

std::vector<Segment> Flank::segments(double from, double to) const {
  const auto is_before = [&](double one, double other) { return up ? one < other : one > other; };
  std::vector<Segment> all;
  Sample last{from, from == centre ? samples[0].tail : law.beyond(up, from)};
  const auto extend = [&](double y, Estimate tail) {
    const std::span<const Atom> breaks = law.between(last.y, y);
    for (std::size_t i = 0; i < breaks.size(); ++i) {
      const double place = breaks[up ? i : breaks.size() - 1 - i].value;
      all.push_back({last.y, place, last.tail, law.from(up, place)});
      last = {place, law.beyond(up, place)};
    }
    all.push_back({last.y, y, last.tail, tail});
    last = {y, y != to && std::ranges::binary_search(law.breakpoints, y, {}, &Atom::value) ? law.beyond(up, y) : tail};
  };
  for (const Sample& sample : samples) {
    if (is_before(last.y, sample.y) && !is_before(to, sample.y)) extend(sample.y, sample.tail);
  }
  if (is_before(last.y, to)) extend(to, law.from(up, to));
  return all;
}

std::optional<double> Flank::pivot_of(const Segment& segment) const {
  const bool closing = approach < samples.size() && distance(segment.from) >= distance(samples[approach - 1].y);
  const double pivot = closing ? end() : at_distance(-offset), ratio = (segment.to - pivot) / (segment.from - pivot);
  return ratio > 2 || (ratio > 0 && ratio < 0.5) ? std::optional(pivot) : std::nullopt;
}

SegmentNodes Flank::empty_nodes(const Segment& segment) const {
  const std::optional<double> pivot = pivot_of(segment);
  const double octaves = pivot ? std::log((segment.to - *pivot) / (segment.from - *pivot)) : 0;
  const auto [least, most] = std::minmax(segment.from, segment.to);
  const Panel::Series& standard = Panel::nodes();
  SegmentNodes all{};
  for (std::size_t j = 0; j <= Panel::degree; ++j) {
    const double along = (1 + standard[j]) / 2, arm = pivot ? (segment.from - *pivot) * std::exp(octaves * along) : 0;
    all.places[j] = std::clamp(pivot ? *pivot + arm : segment.from + (segment.to - segment.from) * along, least, most);
    all.slopes[j] = (pivot ? std::abs(arm * octaves) : segment.width()) / 2;
  }
  return all;
}

SegmentNodes Flank::nodes(const Segment& segment) const {
  SegmentNodes all = empty_nodes(segment);
  Sample before{segment.from, segment.first};
  for (std::size_t j = 0; j <= Panel::degree; ++j) {
    const double y = all.places[j];
    const bool is_first = j == 0 || y == segment.from, is_last = j == Panel::degree || y == segment.to;
    const Sample now{y, is_first ? segment.first : is_last ? segment.last : law.at(up, y)};
    require_falling(before, now);
    before = now;
    all.values[j] = now.tail.value;
    all.errors[j] = now.tail.error;
  }
  return all;
}

std::array<Segment, 2> Flank::halves(const Segment& segment) const {
  const std::optional<double> pivot = pivot_of(segment);
  const double middle =
      pivot ? *pivot + (segment.from - *pivot) * std::sqrt((segment.to - *pivot) / (segment.from - *pivot))
            : segment.from / 2 + segment.to / 2;
  const Estimate tail = law.at(up, middle);
  return {{{segment.from, middle, segment.first, tail}, {middle, segment.to, tail, segment.last}}};
}

double last_coefficients(const Panel::Series& values) {
  static const auto weights = [] {
    std::array<Panel::Series, 3> rows{};
    for (std::size_t j = 0; j <= Panel::degree; ++j) {
      Panel::Series unit{};
      unit[j] = 1;
      for (std::size_t k = 0; k < rows.size(); ++k) rows[k][j] = Panel::chebyshev(unit)[Panel::degree - k];
    }
    return rows;
  }();
  std::array<double, 3> sums{};
  for (std::size_t j = 0; j <= Panel::degree; ++j) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += weights[k][j] * (values[j] - values[0]);
  }
  return std::max({std::abs(sums[0]), std::abs(sums[1]), std::abs(sums[2])});
}

}  // namespace tailtrain::builtin
