#include "fitting/panel_fit.hpp"

namespace tailtrain::builtin {
namespace {

/// A tail that falls no more than this over a panel stays relatively accurate, as a tilted transform needs.
constexpr double most_panel_fall = 32;
/// Of a flank's mass, what a shallow fit leaves unresolved next to an end of the support, and far out.
constexpr double shallow_near = 1e-21, shallow_far = 1e-36;
/// No panel is narrower than this share of a flank's scale. A tilt past the second, in the same unit, would show where
/// the mass lies within such a panel.
constexpr double thinnest_panel = 1e-30, steepest_tilt = 1e16;
/// A ripple in the CDF counts in the CF once for each of its swings.
constexpr auto swings = static_cast<double>(Panel::degree);

class FlankFit {
 public:
  FlankFit(const Flank& flank, const Placement& place, FitDepth depth, std::vector<Panel>& panels)
      : flank_(flank),
        law_(flank.law),
        place_(place),
        share_(depth == FitDepth::shallow ? flank.samples[0].tail.value : 0),
        most_panels_(panels.size() + 4000 + law_.breakpoints.size()),
        panels_(panels) {}

  /// With ever wider panels, until the tail runs out.
  bool cover() {
    const bool up = flank_.up;
    const double last = flank_.samples.back().y;
    Estimate beyond = flank_.samples[0].tail;
    for (double from = flank_.centre; from != flank_.end();) {
      if (from == last || beyond.value <= std::max({least_probability, share_ * shallow_far, 2 * beyond.error})) {
        add_stand_in(from, beyond);
        return cut_ || (from != last && beyond.value > std::max(least_probability, 2 * beyond.error));
      }
      const std::span<const Atom> ahead = law_.between(from, last);
      const double stop = ahead.empty() ? last : up ? ahead.front().value : ahead.back().value;
      const double width = flank_.scale / 2 + flank_.distance(from);
      const double next = std::abs(stop - from) < 1.5 * width ? stop : up ? from + width : from - width;
      const Estimate reached = law_.from(up, next);
      up ? fit(from, next, beyond, reached) : fit(next, from, reached, beyond);
      beyond = next == stop && next != flank_.end() ? law_.beyond(up, next) : reached;
      from = next;
    }
    return cut_;
  }

 private:
  /// What is left beyond the panels, spread evenly with about the right mean.
  void add_stand_in(double from, Estimate left) {
    const double radius = flank_.distance(from) + flank_.offset;
    const double width = std::min(2 * radius / std::max(flank_.power.seen - 1, 0.1), std::abs(flank_.end() - from));
    // Past the horizon its place does not matter.
    const bool past_horizon = from == flank_.samples.back().y && !flank_.is_blurred();
    const double doubt = past_horizon ? 0 : left.value + left.error;
    flank_.up ? add(from, from + width, left.value, doubt) : add(from - width, from, left.value, doubt);
  }

  void add(double from, double to, double mass, double doubt, const Panel::Series& cdf = {}, double noise = 0) {
    if (place_(from) < place_(to) && std::max(mass, doubt / 4) > least_probability) {
      panels_.emplace_back(place_(from), place_(to), std::max(mass, 0.0), doubt, cdf, noise);
    }
  }

  /// Here from < to, and the tails at them are `first` and `last`.
  void fit(double from, double to, Estimate first, Estimate last) {
    const double width = to - from, middle = from + width / 2, spacing = spacing_on(from, to);
    const double sign = flank_.up ? -1 : 1, mass = sign * (last.value - first.value);
    const double high = std::max(first.value, last.value), low = std::min(first.value, last.value);
    double doubt = std::max(first.error, last.error);
    if (mass <= std::max({doubt, least_probability, share_ * shallow_near * std::min(1.0, flank_.scale / width)})) {
      cut_ = cut_ || mass > std::max(doubt, least_probability);
      return add(from, to, mass, std::abs(mass) + doubt);
    }
    // At a singular point: all that is lost is where within this sliver its mass lies.
    if (width < std::max(thinnest_panel * flank_.scale, 16 * spacing)) return add(from, to, mass, 0);
    const bool may_split = panels_.size() < most_panels_;
    const auto split_at = [&](double y) {
      const Estimate tail = law_.at(flank_.up, y);
      fit(from, y, first, tail);
      fit(y, to, tail, last);
    };
    if (high > most_panel_fall * std::max(low, doubt) && may_split) {
      // Towards the end of the support a few steep steps do.
      return split_at(low > 0 || width < 256 * spacing ? middle : flank_.up ? to - width / 16 : from + width / 16);
    }

    Panel::Series values{};
    values.back() = mass;
    for (std::size_t j = 1; j < Panel::degree; ++j) {
      const double y = from + width * (1 + Panel::nodes()[j]) / 2;
      const Estimate answer = y <= from ? first : y >= to ? last : law_.at(flank_.up, y);
      values[j] = sign * (answer.value - first.value);
      doubt = std::max(doubt, answer.error);
    }
    const double rest = last_coefficients(values);
    // The values are rounded, and so are the places where they were asked for.
    const double misplaced = spacing * mass / width, rounding = epsilon * high + misplaced;
    if (rest > rounding + doubt / 4 && may_split) return split_at(middle);
    const double error = doubt + swings * rest;
    // In the narrow panels at a singular point, misplacement shows only at frequencies where Facts::noise covers it.
    const double covered = std::min(error, swings * misplaced) * std::max(0.0, 1 - 16 * width / flank_.scale);
    add(from, to, mass, error - covered, Panel::chebyshev(values), std::min(rest, rounding));
  }

  const Flank& flank_;
  const TailPair& law_;
  Placement place_;
  double share_;
  std::size_t most_panels_;
  std::vector<Panel>& panels_;
  bool cut_ = false;
};

/// Whether the hazard rate has stopped falling by the time that the tail underflows.
bool looks_light(const Flank& flank) {
  const std::size_t n = flank.power.anchor;
  if (flank.is_blurred() || flank.samples.back().tail.value > 1e-270) return false;
  if (n < 2) return true;
  const auto hazard = [&](std::size_t i) {
    const Flank::Sample &inner = flank.samples[i - 1], &outer = flank.samples[i];
    return std::log(inner.tail.value / outer.tail.value) / std::abs(outer.y - inner.y);
  };
  return hazard(n) >= 0.98 * hazard(n - 1);
}

}  // namespace

bool fit_flank(const Flank& flank, const Placement& place, FitDepth depth, std::vector<Panel>& panels) {
  return FlankFit(flank, place, depth, panels).cover();
}

FitForecast forecast_fit(const Flank& flank) {
  const auto panel_error = [](Estimate tail) { return 2 * tail.error + swings / 4 * epsilon * tail.value; };
  FitForecast forecast;
  const double last = flank.stops_short() ? 0 : flank.samples.back().tail.value;
  for (std::size_t i = 1; i < flank.samples.size(); ++i) {
    const Flank::Sample &inner = flank.samples[i - 1], &outer = flank.samples[i];
    const bool closing = i >= flank.approach;
    const double pivot = closing ? flank.end() : flank.at_distance(-flank.offset);
    const double octaves = outer.y == pivot ? 1 : std::abs(std::log2((outer.y - pivot) / (inner.y - pivot)));
    const double width = std::abs(outer.y - inner.y), mass = std::abs(inner.tail.value - outer.tail.value);
    const auto breaks = static_cast<double>(flank.law.between(inner.y, outer.y).size());
    forecast.error += breaks * panel_error(inner.tail);
    forecast.panels += breaks;
    // An end that holds an atom is a cut through a smooth law, and takes one panel.
    if (closing && last > 0 && i > flank.approach) continue;
    forecast.error += panel_error(inner.tail) + octaves * panel_error(outer.tail);
    if (width > flank.scale / 16) forecast.error += swings / 4 * spacing_on(inner.y, outer.y) * mass / width;
    if (mass > 1e-19 && width > flank.scale / 1e3) forecast.panels += std::max(octaves, 1.0);
  }
  if (flank.is_blurred()) forecast.error += flank.samples.back().tail.value + flank.samples.back().tail.error;
  return forecast;
}

double farthest_tilt(const Flank& flank, double bias, double limit) {
  std::vector<Flank::Sample> points = flank.samples;
  double edge = infinity;
  if (flank.stops_short()) {
    Flank::Sample& last = points.back();
    last.tail = {0, last.tail.value + last.tail.error};
    if (std::isinf(flank.end())) {
      if (std::isnan(limit) ? !looks_light(flank) : limit == 0) return 0;
      edge = std::fmin(edge, limit);
    } else if (flank.is_blurred()) {
      // What was lost in the noise may lie anywhere up to the end, unless the law is known to be light.
      limit > 0 ? edge = limit : last.y = flank.end();
    }
  }
  // The transform is at least each tail times the tilt at its point. Every unit of the exponent is a factor of e
  // further into the tail, where places are rounded more coarsely.
  const auto log_room = [&](double tail) { return std::log(bias * (1 - std::log(tail))) + std::log(tail); };
  std::vector<double> rooms;
  rooms.reserve(points.size());
  for (const Flank::Sample& point : points)
    rooms.push_back(point.tail.value > 0 ? log_room(point.tail.value) : -infinity);
  const double at_centre = log_room(0.5);
  for (std::size_t i = 1; i < points.size(); ++i) {
    const auto [value, error] = points[i].tail;
    // A bias is a loose bound on the errors that shrink with the tail, and a tighter one on those that do not.
    const double need = std::log(std::max(error, least_probability) * (error < 1e-11 * value ? 0.125 : 2));
    if (need <= rooms[i]) continue;
    double most = (at_centre - need) / flank.distance(points[i].y);
    for (std::size_t j = 1; j < i; ++j) most = std::max(most, (rooms[j] - need) / std::abs(points[i].y - points[j].y));
    edge = std::min(edge, std::max(most, 0.0));
  }
  // Elsewhere than at 0 the rounding of the end hides such a panel, and so does an atom there.
  const bool ends_in_a_sliver = !flank.stops_short() && points.back().tail.value == 0 && flank.centre != flank.end() &&
                                epsilon * std::abs(flank.end()) < thinnest_panel * flank.scale;
  if (ends_in_a_sliver) return std::min(edge, steepest_tilt / flank.scale);
  return edge * flank.scale > 1e20 ? infinity : edge;
}

}  // namespace tailtrain::builtin
