#include "fitting/tail_integrals.hpp"

namespace tailtrain::builtin {
namespace {

/// Of the whole integral, for one segment. The rule's own error is mostly a thousand times less than its estimate.
constexpr double integral_tolerance = 1e-14;
/// No polynomial of the panels' degree follows a tail that falls by more over a segment.
constexpr double steepest_segment = 1e4;
/// More halvings than this mean that a segment is not smooth.
constexpr int smooth_halvings = 10;
/// A rule on densities is off by less than the first share of their last coefficients, and the second times what it
/// misses of the mass. Their rounding grows with their log, so each unit of that allows the third times the tolerance.
constexpr double rule_to_coefficients = 0.02, missed_mass_safety = 8, density_slack = 8;
constexpr std::size_t most_integrated_segments = 100'000;

const Panel::Series& clenshaw_curtis_weights() {
  static const Panel::Series weights = [] {
    Panel::Series all{};
    for (std::size_t j = 0; j <= Panel::degree; ++j) {
      Panel::Series unit{};
      unit[j] = 1;
      const Panel::Series series = Panel::chebyshev(unit);
      for (std::size_t k = 0; k <= Panel::degree; k += 2) all[j] += series[k] * 2 / (1 - static_cast<double>(k * k));
    }
    return all;
  }();
  return weights;
}

class TailQuadrature {
 public:
  TailQuadrature(const Flank& flank, double start, std::size_t orders)
      : flank_(flank), start_(start), orders_(orders) {}

  TailIntegrals run(double stop) {
    const std::vector<Segment> segments = flank_.segments(start_, stop);
    for (const Segment& segment : segments) {
      const Orders least = growth(segment.last.value, start_, segment.to);
      for (std::size_t k = 0; k < orders_; ++k) sizes_[k] = std::max(sizes_[k], least[k]);
    }
    // Most ends are smooth, and need none of the samples that close in on them.
    const double middle = flank_.distance(flank_.samples[flank_.approach - 1].y);
    bool may_join = stop == flank_.end() && !flank_.stops_short();
    for (const Segment& segment : segments) {
      if (may_join && flank_.distance(segment.from) >= middle && flank_.law.between(segment.from, stop).empty()) {
        may_join = false;
        const Segment rest{segment.from, stop, segment.first, segments.back().last};
        if (add_if_flat(rest, false) || add_by_densities(rest) == Outcome::added) break;
        if (!has_densities_ && add_if_smooth(rest)) break;
      }
      add(segment, 0);
    }
    return result_;
  }

 private:
  using Orders = std::array<double, 4>;
  enum class Outcome : std::uint8_t { added, too_wide, needs_tails };

  /// height * (b^k - a^k), for the distances of two points from the start. The powers alone might overflow.
  [[nodiscard]] Orders growth(double height, double from, double to) const {
    const double a = std::abs(from - start_), b = std::abs(to - start_), first = height * std::abs(to - from);
    return {first, first * (a + b), first * a * (a + b) + first * b * b,
            first * (a + b) * a * a + first * (a + b) * b * b};
  }

  [[nodiscard]] double allowed(std::size_t k) const {
    return integral_tolerance * std::max(sizes_[k], result_.values[k].value);
  }

  void take(const std::array<Estimate, 4>& parts) {
    for (std::size_t k = 0; k < orders_; ++k) {
      result_.values[k].value += parts[k].value;
      result_.values[k].error += parts[k].error + 4 * epsilon * parts[k].value;
    }
  }

  /// A tail lies between its values at the ends.
  bool add_if_flat(const Segment& segment, bool forced) {
    const double doubt = std::max(segment.first.error, segment.last.error);
    const Orders middle = growth(segment.first.value / 2 + segment.last.value / 2, segment.from, segment.to);
    const Orders spread = growth(std::abs(segment.mass()) / 2, segment.from, segment.to);
    const Orders noise = growth(doubt, segment.from, segment.to);
    std::array<Estimate, 4> parts{};
    for (std::size_t k = 0; k < orders_; ++k) {
      if (!forced && spread[k] > allowed(k) / 16 + noise[k] / 2) return false;
      parts[k] = {middle[k], spread[k] + noise[k]};
    }
    take(parts);
    return true;
  }

  /// By parts, the integral is that of the tail at the far end, and of the density times the growth up to each point.
  /// The mass between the ends puts the rule and the densities to the test.
  Outcome add_by_densities(const Segment& segment) {
    if (!flank_.law.densities || !(segment.mass() > least_probability)) return Outcome::needs_tails;
    SegmentNodes nodes = flank_.empty_nodes(segment);
    if (!flank_.law.densities(nodes.places, nodes.values)) return Outcome::needs_tails;
    has_densities_ = true;
    ++tried_;
    const Panel::Series& weights = clenshaw_curtis_weights();
    std::array<Panel::Series, 4> terms{};
    Orders sums{};
    double mass = 0;
    for (std::size_t j = 0; j <= Panel::degree; ++j) {
      const double density = nodes.values[j] *= nodes.slopes[j];
      const Orders grown = growth(density, segment.from, nodes.places[j]);
      mass += weights[j] * density;
      for (std::size_t k = 0; k < orders_; ++k) sums[k] += weights[j] * (terms[k][j] = grown[k]);
    }
    if (!std::isnormal(mass)) return Outcome::needs_tails;
    const double doubt = segment.first.error + segment.last.error + epsilon * segment.first.value;
    const double missed = std::abs(mass - segment.mass()) / mass, blur = doubt / mass;
    const double unresolved = rule_to_coefficients * last_coefficients(nodes.values) / mass;
    const double misplaced = spacing_on(segment.from, segment.to) / segment.width();
    const double slack = density_slack * (1 - std::log(segment.first.value));
    const Orders base = growth(segment.last.value, segment.from, segment.to),
                 noise = growth(doubt, segment.from, segment.to);
    std::array<Estimate, 4> parts{};
    for (std::size_t k = 0; k < orders_; ++k) {
      const double value = base[k] + sums[k] * (segment.mass() / mass);
      const double room = slack * std::max(allowed(k), integral_tolerance * value) + noise[k];
      const double rest = rule_to_coefficients * last_coefficients(terms[k]) + unresolved * sums[k];
      // What the rule cannot resolve lies in a narrower segment, but not the rounding of the points.
      if (misplaced * sums[k] > room) return Outcome::needs_tails;
      if (!(rest <= room)) return Outcome::too_wide;
      const double miss = missed_mass_safety * std::max(missed - blur, 0.0) * sums[k];
      if (!(miss <= room)) return missed < missed_mass_safety * unresolved ? Outcome::too_wide : Outcome::needs_tails;
      parts[k] = {value, rest + miss + noise[k] + (missed + misplaced) * sums[k]};
    }
    take(parts);
    return Outcome::added;
  }

  bool add_if_smooth(const Segment& segment) {
    ++tried_;
    const SegmentNodes nodes = flank_.nodes(segment);
    const Panel::Series& weights = clenshaw_curtis_weights();
    // The points are rounded, which moves the mass.
    const double misplaced = spacing_on(segment.from, segment.to) * std::abs(segment.mass()) / segment.width();
    Panel::Series terms{}, errors{};
    for (std::size_t j = 0; j <= Panel::degree; ++j) {
      terms[j] = nodes.values[j] * nodes.slopes[j];
      errors[j] = (nodes.errors[j] + std::min(misplaced, 16 * epsilon * nodes.values[j]) +
                   (misplaced > 16 * epsilon * segment.first.value ? misplaced : 0)) *
                  nodes.slopes[j];
    }
    std::array<Estimate, 4> parts{};
    for (std::size_t k = 0; k < orders_; ++k) {
      double value = 0, noise = 0;
      for (std::size_t j = 0; j <= Panel::degree; ++j) {
        if (k > 0) terms[j] *= std::abs(nodes.places[j] - start_), errors[j] *= std::abs(nodes.places[j] - start_);
        value += weights[j] * terms[j];
        noise += weights[j] * errors[j];
      }
      const auto order = static_cast<double>(k + 1);
      const double rest = last_coefficients(terms);
      if (!(order * rest <= allowed(k) + order * (noise / 2 + 4 * epsilon * value))) return false;
      parts[k] = {order * value, order * (rest + noise)};
    }
    take(parts);
    return true;
  }

  void add(const Segment& segment, int halvings) {
    const bool last_chance = tried_ > most_integrated_segments ||
                             segment.width() < std::max(16 * spacing_on(segment.from, segment.to), 1e-300);
    if (add_if_flat(segment, last_chance)) return;
    const bool steep =
        segment.last.value > segment.last.error && segment.first.value > steepest_segment * segment.last.value;
    const Outcome quick = halvings < smooth_halvings / 2 ? add_by_densities(segment) : Outcome::needs_tails;
    if (quick == Outcome::added || (quick == Outcome::needs_tails && !steep && add_if_smooth(segment))) return;
    result_.rough = result_.rough || halvings > smooth_halvings;
    for (const Segment& half : flank_.halves(segment)) add(half, steep ? halvings : halvings + 1);
  }

  const Flank& flank_;
  double start_;
  std::size_t orders_, tried_ = 0;
  bool has_densities_ = false;
  /// No more than the integrals.
  Orders sizes_{};
  TailIntegrals result_;
};

/// The integral of this order from y on, were the tail `height` there and a power law with this index.
double power_remainder(const Flank& flank, double start, double y, double height, std::size_t order, double index) {
  if (height == 0) return 0;
  if (index <= static_cast<double>(order)) return infinity;
  const double radius = flank.distance(y) + flank.offset, shift = -(flank.distance(start) + flank.offset) / radius;
  // (r - s)^(order - 1) by the binomial theorem, from its leading term down.
  double sum = 0, term = 1;
  for (std::size_t j = order; j > 0; --j) {
    sum += term / (index - static_cast<double>(j));
    term *= shift * static_cast<double>(j - 1) / static_cast<double>(order - j + 1);
  }
  for (std::size_t k = 0; k < order; ++k) height *= radius;
  return static_cast<double>(order) * height * std::max(sum, 0.0);
}

}  // namespace

TailIntegrals integrate_tail(const Flank& flank, double from, double to, std::size_t orders, double index) {
  const bool runs_on = to == flank.end() && flank.stops_short();
  const Flank::Power& power = flank.power;
  const auto diverges = [&](double order) {
    return std::isinf(to) && (std::isnan(index) ? std::isfinite(power.most) && power.least <= order : index <= order);
  };
  while (orders > 0 && diverges(static_cast<double>(orders))) --orders;

  // A power law takes over where the tail is still well known, if it is declared or has held down to underflow.
  // Otherwise it starts where the tail was last seen, and is only a guess.
  const bool trusted = runs_on && std::isinf(to) && power.anchor >= 2 &&
                       (std::isfinite(index) || (std::isfinite(power.most) && !flank.is_blurred()));
  double stop = !runs_on ? to : trusted ? flank.samples[power.anchor].y : flank.samples.back().y;
  if (flank.distance(stop) < flank.distance(from)) stop = from;
  TailIntegrals result = orders > 0 && stop != from ? TailQuadrature(flank, from, orders).run(stop) : TailIntegrals{};
  std::fill(result.values.begin() + static_cast<std::ptrdiff_t>(orders), result.values.end(), Estimate{infinity});
  if (!runs_on) return result;

  const Estimate tail = flank.law.beyond(flank.up, stop);
  for (std::size_t order = 1; order <= orders; ++order) {
    const auto remainder = [&](double height, double exponent) {
      const double most = std::isinf(to) ? infinity : height * std::pow(std::abs(to - from), order);
      return std::fmin(power_remainder(flank, from, stop, height, order, exponent), most);
    };
    const double exponent = trusted && std::isfinite(index) ? index : power.seen;
    const double guess = remainder(tail.value, exponent), value = std::isinf(guess) ? 0 : guess;
    const double high = remainder(tail.value + tail.error, std::min(exponent, power.least));
    const double low = trusted ? remainder(std::max(tail.value - tail.error, 0.0), std::max(exponent, power.most)) : 0;
    result.values[order - 1].value += value;
    result.values[order - 1].error += std::max(high - value, value - low) + (trusted ? 8 * epsilon * value : high);
  }
  return result;
}

}  // namespace tailtrain::builtin
