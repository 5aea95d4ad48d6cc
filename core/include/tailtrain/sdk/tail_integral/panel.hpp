/// The integral between two nodes. The excesses give the mean of the tail there, so its linear part is exact. Among
/// falling tails with those ends and that mean, the constant one and the single step are the extremes (Jensen's
/// inequality). Where the nodes around show a smooth tail, the parabola with those ends and that mean does better.
#pragma once

#include <array>
#include <tailtrain/sdk/tail_integral/integrand.hpp>

namespace tailtrain::detail {

struct TailPanel {
  /// Its error leaves out that of the excesses times `slope`, most of which cancels against the next panel's.
  Estimate integral;
  /// The integrand's change with the tail: on average, and the range of that over the panel.
  double slope = 0, bend = 0;
  /// The mean of the outcomes within the panel, as a share of its width.
  double balance = 0.5;
  /// What the ends of the tail alone allow.
  double least = 0, most = 0;
};

/// How far the tail may stray from the parabola between `a` and `b`, judged by a node between them.
inline double tail_roughness(const TailNode& a, const TailNode& node, const TailNode& b) {
  // For a smooth tail, its largest error is this multiple of the largest in the excess, over the width.
  constexpr double tail_by_excess = 3.1;
  const double width = b.t - a.t, u = (node.t - a.t) / width, hump = 4 * u * (1 - u);
  const double fall = a.tail.value - b.tail.value, off_chord = node.tail.value - (a.tail.value - u * fall);
  const double tail_noise = std::max({a.tail.error, node.tail.error, b.tail.error});
  if (std::isnan(node.excess.value)) return (std::abs(off_chord) + tail_noise) / hump;
  const double bulge = 6 * ((a.excess.value - b.excess.value) / width - (a.tail.value - fall / 2));
  const double area = u * (a.tail.value - u * fall / 2 + bulge * u * (0.5 - u / 3));
  const double off_area = std::abs((a.excess.value - node.excess.value) / width - area) +
                          std::max({a.excess.error, node.excess.error, b.excess.error}) / width;
  return std::max((std::abs(off_chord - bulge * hump / 4) + tail_noise) / hump,
                  tail_by_excess * off_area / (hump * hump));
}

/// By Gauss's rule of five points, checked by that of three. The tail has these ends and this mean.
inline Estimate integrate_parabola(const TailIntegrand& f, const TailNode& a, const TailNode& b, double mean) {
  const double bulge = 6 * (mean - (a.tail.value + b.tail.value) / 2), width = b.t - a.t;
  const auto at = [&](double offset) {
    const double u = (1 + offset) / 2, t = a.t + u * width;
    const double tail = std::lerp(a.tail.value, b.tail.value, u) + bulge * u * (1 - u);
    return width / 2 * f.g(std::clamp(tail, 0.0, 1.0)) * f.weight(t, t);
  };
  const auto pair = [&](double offset) { return at(offset) + at(-offset); };
  const double middle = at(0), three = (8 * middle + 5 * pair(0.7745966692414834)) / 9;
  const double five = 128.0 / 225 * middle + 0.47862867049936647 * pair(0.5384693101056831) +
                      0.23692688505618908 * pair(0.906179845938664);
  return {five, std::abs(five - three)};
}

inline TailPanel integrate_tail_panel(const TailIntegrand& f, const TailNode& a, const TailNode& b, double roughness) {
  // A chord over less than this share of the tail has no slope to speak of.
  constexpr double shortest_chord = 1e-7;
  // The parabola is trusted where it does not turn, and where the tail falls by no more than this factor.
  constexpr double turning_balance = 1.0 / 6, steepest_fall = 8;
  // Of width * bend * roughness. A smooth tail errs by 1/46 of that, and one with a jump by less than 1/8.
  constexpr double parabola_error = 0.25;

  const double width = b.t - a.t, middle = a.t + width / 2, weight = f.weight(a.t, b.t);
  const double high = std::min(a.tail.value + a.tail.error, 1.0);
  const double floor = std::clamp(b.tail.value - b.tail.error, 0.0, high);
  TailPanel panel{.integral = {}, .least = f.flat(floor, a.t, b.t), .most = f.flat(high, a.t, b.t)};
  const double low = std::min(floor, high * (1 - shortest_chord)), fall = high - low;
  if (!(fall > 0)) return panel;
  const double g_high = f.g(high), g_low = f.g(low), chord = (g_high - g_low) / fall;
  panel.bend = f.distortion ? 4 * std::abs(2 * f.g(low + fall / 2) - g_high - g_low) / fall
                            : 2 * (f.weight(middle, b.t) - f.weight(a.t, middle));

  const double given = (a.excess.value - b.excess.value) / width, slack = (a.excess.error + b.excess.error) / width;
  if (!std::isfinite(given + slack)) {
    const Estimate line = integrate_parabola(f, a, b, (a.tail.value + b.tail.value) / 2);
    const Estimate bracket{(panel.least + panel.most) / 2, (panel.most - panel.least) / 2};
    const double error = line.error + width * (chord * weight + panel.bend) * roughness / 2;
    panel.integral = error < bracket.error ? Estimate{line.value, error} : bracket;
    panel.bend += chord * weight;
    return panel;
  }

  panel.slope = chord * weight;
  const double mean = std::clamp(given, low, high);
  panel.balance = (mean - low) / fall;
  const auto linear_part = [&](double assumed) { return panel.slope * width * (given - assumed); };
  const double least_mean = std::clamp(given - slack, low, high), most_mean = std::clamp(given + slack, low, high);
  std::array<double, 3> flats{}, steps{};
  for (std::size_t i = 0; i < flats.size(); ++i) {
    const double assumed = std::lerp(least_mean, most_mean, static_cast<double>(i) / 2);
    const double before = width * (assumed - low) / fall;
    flats.at(i) = f.flat(assumed, a.t, b.t) + linear_part(assumed);
    steps.at(i) =
        g_low * weight * width + (g_high - g_low) * f.weight(a.t, a.t + before) * before + linear_part(assumed);
  }
  const auto [least_flat, most_flat] = std::ranges::minmax(flats);
  const auto [least_step, most_step] = std::ranges::minmax(steps);
  const double least = std::min(least_flat, least_step), most = std::max(most_flat, most_step);
  // Between the three means that were tried, either may go a little further.
  panel.integral = {(least + most) / 2, (most - least + most_flat - least_flat + most_step - least_step) / 2};

  if (std::abs(panel.balance - 0.5) > turning_balance || high > steepest_fall * low) return panel;
  const Estimate smooth = integrate_parabola(f, a, b, mean);
  const double error = smooth.error + parabola_error * width * panel.bend * roughness;
  if (error < panel.integral.error) panel.integral = {smooth.value + linear_part(mean), error};
  return panel;
}

}  // namespace tailtrain::detail
