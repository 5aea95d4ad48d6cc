#include "engine/multilevel/fitted_tail.hpp"

#include <tailtrain/tensor/chebyshev.hpp>
#include <utility>

#include "base/lanes.hpp"
#include "base/numbers.hpp"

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

double spacing_of(const Panel& panel) { return epsilon * std::max(std::abs(panel.from), std::abs(panel.to)); }

bool is_sliver(const Panel& panel) {
  const double width = panel.to - panel.from;
  return std::isfinite(width) && (width <= least_panel_width * spacing_of(panel) || !std::isnormal(width * epsilon));
}

}  // namespace

void Panel::densities(std::span<double> places) const {
  const double slope = 2 / (to - from);
  for (double& place : places) place = std::clamp(1 - (place - from) * slope, -1.0, 1.0);
  sum_series(series, places);
}

FittedTail::FittedTail(const grid::Density& law) : law_(law) {
  const auto [middle, scale] = law.bulk();
  const double median = middle + generic_offset * std::min(scale, law.facts().upper - middle);
  roots_[0] = {law.facts().lower, median, false, {Estimate{}, tail(false, median)}};
  roots_[1] = {median, law.facts().upper, true, {tail(true, median), Estimate{}}};
}

Estimate FittedTail::tail(bool upper, double y) {
  const Estimate answer = law_.tail(upper, y);
  if (answer.error > 0) doubts_.push_back({y, answer.error, answer.error / answer.value});
  return answer;
}

bool FittedTail::fits(Panel& panel) {
  if (!std::exchange(panel.tried, true)) fit(panel);
  return !panel.series.empty();
}

void FittedTail::fit(Panel& panel) {
  static const std::vector<double> points = tensor::chebyshev_points(fitted_degree);
  static const tensor::ChebyshevTransform transform(fitted_degree);
  const double width = panel.to - panel.from, mass = panel.mass(), least = panel.least_tail();
  if (std::isinf(width)) return;
  double noise = std::max(panel.ends[0].error, panel.ends[1].error);
  if (is_sliver(panel) || mass <= noise) {
    panel.series = {mass / width};
    return;
  }
  const bool at_edge = panel.from == law_.facts().lower || panel.to == law_.facts().upper;
  if (!at_edge && mass > most_panel_fall * std::max(least, noise)) return;

  // The mass below each point.
  std::vector<Complex> masses(points.size());
  masses.back() = mass;
  for (std::size_t j = 1; j < fitted_degree; ++j) {
    const Estimate answer = law_.tail(panel.upper, panel.from + width * points[j]);
    masses[j] = (answer.value - panel.ends[0].value) * (panel.upper ? -1 : 1);
    noise = std::max(noise, answer.error);
  }
  std::array<double, fitted_degree + 1> cdf{};
  for (std::size_t n = 0; n < cdf.size(); ++n) cdf[n] = transform.coefficient(masses, n).real();
  const double rest = std::abs(cdf.end()[-1]) + std::abs(cdf.end()[-2]) + std::abs(cdf.end()[-3]);
  const double misplaced = spacing_of(panel) * mass / width;
  if (rest > fit_noise_margin * (epsilon * (mass + least) + misplaced) + noise) return;

  std::vector<double> slope(fitted_degree + 2);
  for (std::size_t n = fitted_degree; n > 0; --n) slope[n - 1] = slope[n + 1] + 2 * static_cast<double>(n) * cdf[n];
  slope[0] /= 2;
  slope.resize(fitted_degree);
  for (double& coefficient : slope) coefficient *= -2 / width;
  panel.series = std::move(slope);

  // The rounding of places is counted where the sum is read.
  const double safety = noise > noisy_tail * (mass + least) ? hidden_kink_safety : 2;
  const double swing = safety * std::max(rest - fit_noise_margin * misplaced, 0.0), error = swing + noise;
  const double size = std::max(least, mass / most_panel_fall), slope_error = fitted_slope_gain * safety * rest + noise;
  doubts_.push_back({panel.upper ? panel.to : panel.from, error, error / size, slope_error / width,
                     slope_error / mass * (mass + size) / size});
}

std::array<Panel*, 2> FittedTail::halves(Panel& panel) {
  if (!panel.halves[0] && !is_sliver(panel)) {
    const auto [median, scale] = law_.bulk();
    const double inner = panel.upper ? panel.from : panel.to, outer = panel.upper ? panel.to : panel.from;
    const double stride = std::max(scale, std::abs(inner - median)) * (1 - generic_offset);
    const bool at_edge = outer == (panel.upper ? law_.facts().upper : law_.facts().lower);
    const double cut = std::abs(outer - inner) > 3 * stride ? inner + (panel.upper ? stride : -stride)
                                                            : std::lerp(outer, inner, at_edge ? panel_edge_cut : 0.5);
    if (!(cut > panel.from && cut < panel.to)) return {};
    const Estimate there = tail(panel.upper, cut);
    panel.halves = {std::make_unique<Panel>(Panel{panel.from, cut, panel.upper, {panel.ends[0], there}}),
                    std::make_unique<Panel>(Panel{cut, panel.to, panel.upper, {there, panel.ends[1]}})};
  }
  return {panel.halves[0].get(), panel.halves[1].get()};
}

// A law whose tail is within a share of another's keeps each tail of the sum within that share, for each draw.
double FittedTail::error(Degree degree, const Exposure& exposure) const {
  const double median = law_.bulk().median;
  double largest = 0;
  for (const Doubt& doubt : doubts_) {
    double amount = doubt.error, share = doubt.share;
    if (degree == Degree::stop_loss) amount *= exposure.reach + std::abs(doubt.place - median);
    if (degree == Degree::density) {
      amount = std::min(doubt.slope, doubt.error * exposure.frequency);
      share = doubt.slope_share;
    }
    largest = std::max(largest, std::fmin(amount * exposure.draws, share * exposure.as_a_share));
  }
  return largest;
}

}  // namespace tailtrain::multilevel
