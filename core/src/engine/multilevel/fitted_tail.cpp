#include "engine/multilevel/fitted_tail.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <tailtrain/tensor/chebyshev.hpp>
#include <utility>

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;
using numbers::epsilon;

namespace {

/// Clenshaw's recurrence at each t, in place.
TAILTRAIN_VECTORISED void sum_series(std::span<const double> series, std::span<double> t) {
  constexpr std::size_t chains = 4, at_once = chains * lane_count;
  for (std::size_t first = 0; first < t.size(); first += at_once) {
    const std::size_t size = std::min(at_once, t.size() - first);
    Lanes x[chains] = {}, last[chains] = {}, before[chains] = {};
    std::copy_n(&t[first], size, reinterpret_cast<double*>(x));
    for (std::size_t n = series.size(); n-- > 1;) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < chains; ++i) {
        const Lanes next = 2 * x[i] * last[i] + (series[n] - before[i]);
        before[i] = last[i];
        last[i] = next;
      }
    }
    for (std::size_t i = 0; i < chains; ++i) x[i] = x[i] * last[i] + (series[0] - before[i]);
    std::copy_n(reinterpret_cast<const double*>(x), size, &t[first]);
  }
}

constexpr std::size_t short_rule = 15, long_rule = 30;

/// The points on [0, 1], with their weights as masses.
template <std::size_t Size>
std::vector<Atom> gauss_rule() {
  using Rule = boost::math::quadrature::gauss<double, Size>;
  std::vector<Atom> rule;
  for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
    const double point = Rule::abscissa()[i], weight = Rule::weights()[i];
    rule.push_back({(1 + point) / 2, weight / 2});
    if (point > 0) rule.push_back({(1 - point) / 2, weight / 2});
  }
  return rule;
}

const std::vector<double>& fitted_points() {
  static const std::vector<double> points = tensor::chebyshev_points(fitted_degree);
  return points;
}

using Values = std::array<double, fitted_degree + 1>;

/// From values at the points to Chebyshev coefficients. It is its own transpose, so it turns moments into masses too.
Values chebyshev_transform(const Values& values) {
  static const auto matrix = [] {
    const tensor::ChebyshevTransform transform(fitted_degree);
    std::array<Values, fitted_degree + 1> rows{};
    for (std::size_t j = 0; j < rows.size(); ++j) {
      std::vector<Complex> unit(rows.size());
      unit[j] = 1;
      for (std::size_t n = 0; n < rows.size(); ++n) rows[j][n] = transform.coefficient(unit, n).real();
    }
    return rows;
  }();
  Values result{};
  for (std::size_t j = 0; j < values.size(); ++j) {
    for (std::size_t n = 0; n < values.size(); ++n) result[n] += matrix[j][n] * values[j];
  }
  return result;
}

double spacing_of(const Panel& panel) { return epsilon * std::max(std::abs(panel.from), std::abs(panel.to)); }

bool is_sliver(const Panel& panel) {
  const double width = panel.to - panel.from;
  return std::isfinite(width) && (width <= least_panel_width * spacing_of(panel) || !std::isnormal(width * epsilon));
}

/// The law's breakpoints that lie strictly inside a panel.
std::span<const double> breakpoints_in(const Panel& panel, const grid::Density& law) {
  const std::span<const double> all = law.breakpoints();
  const auto first = std::ranges::upper_bound(all, panel.from);
  return {first, std::lower_bound(first, all.end(), panel.to)};
}

}  // namespace

double Panel::points_for(double turn) {
  return turn <= short_rule_turn ? short_rule : long_rule * std::ceil(turn / long_rule_turn);
}

void Panel::integrate(double start, double length, double turn, const Visit& visit) const {
  static const std::vector<Atom> few = gauss_rule<short_rule>(), many = gauss_rule<long_rule>();
  const std::vector<Atom>& rule = turn <= short_rule_turn ? few : many;
  const double parts = std::max(std::ceil(turn / long_rule_turn), 1.0), width = length / parts, slope = 2 / (to - from);
  std::array<double, long_rule> places{}, masses{};
  for (std::size_t part = 0; part < static_cast<std::size_t>(parts); ++part) {
    for (std::size_t i = 0; i < rule.size(); ++i) {
      // Beside a pole a panel is only some doubles wide. Its masses must not feel the rounding of their places.
      const double along = width * (static_cast<double>(part) + rule[i].value);
      places[i] = start + along;
      masses[i] = std::clamp(1 - (start - from + along) * slope, -1.0, 1.0);
    }
    sum_series(series, std::span(masses).first(rule.size()));
    for (std::size_t i = 0; i < rule.size(); ++i) masses[i] *= rule[i].mass * std::abs(width);
    visit(std::span(places).first(rule.size()), std::span(masses).first(rule.size()));
  }
}

void Panel::visit_condensed(const Visit& visit) const {
  std::array<double, fitted_degree + 1> places{};
  for (std::size_t j = 0; j < places.size(); ++j) places[j] = from + (to - from) * fitted_points()[j];
  visit(places, condensed->masses);
}

FittedTail::FittedTail(const grid::Density& law) : law_(law) {
  const auto [middle, scale] = law.bulk();
  const double median = middle + generic_offset * std::min(scale, law.facts().upper - middle);
  roots_[0] = {law.facts().lower, median, false, {Estimate{}, tail(false, median)}};
  roots_[1] = {median, law.facts().upper, true, {tail(true, median), Estimate{}}};
}

Estimate FittedTail::tail(bool upper, double y) {
  const Estimate answer = law_.tail(upper, y);
  if (answer.error > mass_rounding * answer.value)
    doubts_.push_back({y, answer.error, answer.error / (answer.value + law_.atomic_tail(upper, y))});
  return answer;
}

void FittedTail::allow(double seconds) {
  most_asked_ = static_cast<double>(law_.asked()) + seconds / law_.seconds_each();
}

bool FittedTail::must_stop(std::size_t opened) const {
  return opened >= most_opened_panels || static_cast<double>(law_.asked()) > most_asked_;
}

bool FittedTail::fits(Panel& panel) {
  if (!std::exchange(panel.tried, true)) fit(panel);
  return !panel.series.empty();
}

void FittedTail::fit(Panel& panel) {
  const double width = panel.to - panel.from, mass = panel.mass(), least = panel.least_tail();
  if (std::isinf(width)) return;
  double noise = std::max({panel.ends[0].error, panel.ends[1].error, std::numeric_limits<double>::min()});
  if (is_sliver(panel) || mass <= noise) {
    panel.series = {mass / width};
    return;
  }
  if (!breakpoints_in(panel, law_).empty()) return;
  const bool at_edge = panel.from == law_.facts().lower || panel.to == law_.facts().upper;
  if (!at_edge && mass > most_panel_fall * std::max(least, noise)) return;

  // The mass below each point.
  Values masses{};
  masses.back() = mass;
  for (std::size_t j = 1; j < fitted_degree; ++j) {
    const Estimate answer = law_.tail_once(panel.upper, panel.from + width * fitted_points()[j]);
    masses[j] = (answer.value - panel.ends[0].value) * (panel.upper ? -1 : 1);
    noise = std::max(noise, answer.error);
  }
  const Values cdf = chebyshev_transform(masses);
  const double rest = std::abs(cdf.end()[-1]) + std::abs(cdf.end()[-2]) + std::abs(cdf.end()[-3]);
  const double misplaced = spacing_of(panel) * mass / width;
  if (rest > fit_noise_margin * (epsilon * (mass + least) + misplaced) + noise) return;
  // A tilt would bring out a ripple that rivals the tail beyond it, and the bounds on the periods need a true law.
  if (!at_edge && rest - fit_noise_margin * misplaced > most_ripple * least) return;

  std::vector<double> slope(fitted_degree + 2);
  for (std::size_t n = fitted_degree; n > 0; --n) slope[n - 1] = slope[n + 1] + 2 * static_cast<double>(n) * cdf[n];
  slope[0] /= 2;
  slope.resize(fitted_degree);
  for (double& coefficient : slope) coefficient *= -2 / width;
  panel.series = std::move(slope);

  // For a tail, the rounding of places is counted where the sum is read.
  const double safety = noise > noisy_tail * (mass + least) ? hidden_kink_safety : 2;
  const double swing = safety * std::max(rest - fit_noise_margin * misplaced, 0.0), error = swing + noise;
  const double size = std::max(least, mass / most_panel_fall), slope_error = fitted_slope_gain * safety * rest + noise;
  const double place = panel.upper ? panel.to : panel.from;
  doubts_.push_back({place, error, error / (size + law_.atomic_tail(panel.upper, place)), slope_error / width,
                     slope_error / mass * (mass + size) / size, safety * rest - swing});
}

std::array<Panel*, 2> FittedTail::halves(Panel& panel) {
  if (!panel.halves[0] && !is_sliver(panel)) {
    const auto [median, scale] = law_.bulk();
    const double inner = panel.upper ? panel.from : panel.to, outer = panel.upper ? panel.to : panel.from;
    const double near = std::abs(inner - median), far = std::abs(outer - median);
    const bool at_edge = outer == (panel.upper ? law_.facts().upper : law_.facts().lower);
    // A long tail is halved in the log of the distance, so that a few panels hold all that is nearer than any point.
    const double reach =
        near < scale / 2
            ? scale
            : std::min({near * std::max(2.0, near / scale), std::sqrt(near) * std::sqrt(far), farthest_cut});
    const std::span<const double> breakpoints = breakpoints_in(panel, law_);
    const double cut = !breakpoints.empty() ? breakpoints[breakpoints.size() / 2]
                       : far > longest_even_cut * std::max(near, scale)
                           ? median + (panel.upper ? reach : -reach) * (1 - generic_offset)
                           : std::lerp(outer, inner, at_edge ? panel_edge_cut : 0.5);
    if (!(cut > panel.from && cut < panel.to)) return {};
    const Estimate there = tail(panel.upper, cut);
    panel.halves = {std::make_unique<Panel>(Panel{panel.from, cut, panel.upper, {panel.ends[0], there}}),
                    std::make_unique<Panel>(Panel{cut, panel.to, panel.upper, {there, panel.ends[1]}})};
  }
  return {panel.halves[0].get(), panel.halves[1].get()};
}

std::size_t FittedTail::condense(Panel& panel, double accuracy) {
  if (panel.condensed && panel.condensed->accuracy <= accuracy) return 0;
  const double width = panel.to - panel.from, allowed = accuracy * panel.mass() / panels_left_out;
  Values moments{};
  const auto add = [&](std::span<const double> places, std::span<const double> masses) {
    std::array<double, long_rule> t{}, last{}, before{};
    for (std::size_t i = 0; i < places.size(); ++i) {
      t[i] = 1 - 2 * (places[i] - panel.from) / width;
      last[i] = masses[i], before[i] = masses[i] * t[i];
    }
    for (double& moment : moments) {
      for (std::size_t i = 0; i < places.size(); ++i) {
        moment += last[i];
        before[i] = std::exchange(last[i], 2 * t[i] * last[i] - before[i]);
      }
    }
  };
  double highest = 0;
  std::size_t opened = 0;
  for (std::vector<Panel*> open{&panel}; !open.empty(); ++opened) {
    Panel& part = *open.back();
    open.pop_back();
    const double mass = part.mass(), length = part.to - part.from;
    const bool slight = mass * 2 * short_rule_turn * length / width <= allowed;
    highest = std::max(highest, mass / length);
    if (!slight && part.condensed && part.condensed->accuracy * mass <= accuracy * panel.mass()) {
      part.visit_condensed(add);
      highest = std::max(highest, part.condensed->highest_density);
    } else if (!slight && fits(part)) {
      part.integrate(part.from, length, 0, add);
    } else if (const auto parts = slight || must_stop(opened) ? std::array<Panel*, 2>{} : halves(part);
               parts[0] != nullptr) {
      open.insert(open.end(), parts.begin(), parts.end());
    } else {
      add(std::array{part.from + length / 2}, std::array{mass});
      if (!slight) doubts_.push_back({part.from, mass, mass / part.least_tail(), mass / length, infinity});
    }
  }
  const Values masses = chebyshev_transform(moments);
  panel.condensed = {{masses.begin(), masses.end()}, accuracy, highest};
  return opened;
}

// A law whose tail is within a share of another's keeps each tail of the sum within that share, for each draw.
double FittedTail::error(Degree degree, const Exposure& exposure) const {
  const double median = law_.bulk().median;
  double largest = 0;
  for (const Doubt& doubt : doubts_) {
    double amount = doubt.error, share = doubt.share;
    if (degree == Degree::stop_loss) amount *= exposure.reach + std::abs(doubt.place - median);
    if (degree == Degree::density) {
      amount = std::min(doubt.slope, (doubt.error + doubt.jitter) * exposure.frequency);
      share = doubt.slope_share;
    }
    largest = std::max(largest, std::fmin(amount * exposure.draws, share * exposure.as_a_share));
  }
  return largest;
}

}  // namespace tailtrain::multilevel
